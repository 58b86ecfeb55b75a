import type { TransactionMode } from '../../contract/transaction-mode';
import { messageOf, refusal } from '../../errors/millrace-error';
import type { Statement } from '../../statements/statement';
import type { StatementRegistry } from '../../statements/statement-registry';
import { controlOf, modeOfBegin } from '../../statements/transaction-control';
import { Sampler } from '../workload/sampler';
import type { Pause, Workload, WorkloadQuery } from '../workload/workload';
import { objectionTo, setsOnlyLocally, SKIPPED, type Access, type Objection } from './guard';

/** What a replay does for one text. The texts that begin and end transactions are acted on, and never sent. */
export interface Action {
  readonly query: WorkloadQuery;
  readonly role: 'send' | 'begin' | 'commit' | 'rollback';
  /** Of a BEGIN. */
  readonly mode?: TransactionMode;
  /** Why it is not sent. Its connection is then held for its time instead. */
  leftOut?: Objection;
  /** It took long enough in its trial that Ctrl-C should cancel it. */
  isSlow?: boolean;
}

/** One entry of a workload, ready to replay. */
export interface Script {
  readonly name: string;
  readonly weight: number;
  /** It borrows a connection. If not, it is one action that may run on any. */
  readonly isLease: boolean;
  readonly steps: readonly (Action | Pause)[];
  /** How often it has run. The nth run takes the nth value set of every step. */
  turns: number;
}

/** Judges every text before any is sent, as the data source itself reads it. Throws for one that cannot be replayed. */
export function scriptsOf(workload: Workload, statements: StatementRegistry, access: Access): Script[] {
  const sampler = new Sampler(workload.seed);
  const actionOf = (query: WorkloadQuery, place: 'alone' | 'lease' | 'transaction'): Action => {
    const send = (objection?: Objection): Action => {
      if (objection && !mayLeaveOut(query, objection, workload)) throw cannotReplay(query, adviceOn(objection));
      return { query, role: 'send', leftOut: objection };
    };
    if (query.skip) return { query, role: 'send', leftOut: { reason: SKIPPED[query.skip], isOfReadOnly: false } };
    let statement: Statement;
    let valueCount: number;
    try {
      ({
        statement,
        values: { length: valueCount },
      } = statements.bind(query.sql, sampler.values(query)));
    } catch (error) {
      throw cannotReplay(query, messageOf(error));
    }
    const control = place === 'alone' ? undefined : controlOf(statement);
    if (control === 'begin') return { query, role: control, mode: modeOfBegin(query.sql) };
    if (control === 'commit' || control === 'rollback') return { query, role: control };
    if (valueCount === 0 && statement.placeholderCount > 0 && statement.isPlain) {
      if (query.time === undefined) throw cannotReplay(query, NO_VALUES);
      return send({ reason: 'its values were too large to record', isOfReadOnly: false });
    }
    if (place === 'transaction' && (control === 'savepoint' || setsOnlyLocally(statement))) return send();
    return send(objectionTo(statement.kind, access));
  };

  const lone = workload.statements.map((query): Script => {
    return { name: query.name, weight: query.weight, isLease: false, steps: [actionOf(query, 'alone')], turns: 0 };
  });
  const leases = workload.transactions.map(({ name, weight, steps }): Script => {
    let isOpen = false;
    const actions = steps.map((step): Action | Pause => {
      if ('pause' in step) return step;
      const action = actionOf(step, isOpen ? 'transaction' : 'lease');
      if (action.role !== 'send') isOpen = action.role === 'begin';
      return action;
    });
    return { name, weight, isLease: true, steps: actions, turns: 0 };
  });
  return [...lone, ...leases];
}

/** What was recorded is left out for any reason. What a user wrote is refused, unless it is merely a write. */
export function mayLeaveOut({ time }: WorkloadQuery, { isOfReadOnly }: Objection, workload: Workload): boolean {
  return time !== undefined || (isOfReadOnly && workload.leavesWritesOut);
}

/** Those that stand for a statement of the program's own. */
export function sendsOf({ steps }: Script): Action[] {
  return steps.filter((step): step is Action => 'role' in step && step.role === 'send');
}

const NO_VALUES =
  'it has placeholders, but no values. Give it "values"; in a .sql file, a line such as "-- values: [[1], [2]]" above it.';

function adviceOn({ reason, isOfReadOnly }: Objection): string {
  return `${reason}. Remove it${isOfReadOnly ? ', or pass --allow-writes' : ''}.`;
}

function cannotReplay({ label }: WorkloadQuery, why: string): Error {
  return refusal('usage', `Cannot replay ${label}: ${why}`);
}
