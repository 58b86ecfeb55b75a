import type { Execution } from '../../../contract/execution';
import type { QueryResult } from '../../../contract/result';
import { MillraceError, refusal } from '../../../errors/millrace-error';
import type { Statement } from '../../../statements/statement';
import type { PausedResult } from '../../common/paused-result';
import { isUnpreparable, type Entry, type Handle, type ServerStatements } from '../cache/server-statements';
import { CURRENT_LEVEL_SQL } from '../dialect';
import { ER_TOO_MANY_STATEMENTS, errnoOf, withoutLiterals } from '../errors';
import { procedureAnswer } from '../routines/answer';
import { neverStarted } from '../routines/staleness';
import { judged, onlyReads } from '../session/outcomes';
import type { SessionState } from '../session/session-state';
import { Template } from '../sql/template';
import { literalOf, quotedString, stringLiteral, type Value } from '../types/parameters';
import type { RowShapes } from '../types/row-shape';
import type { Zone } from '../types/temporal';
import type { Exchange } from '../wire/exchange';
import type { Link } from '../wire/link';
import { executeRequest, queryRequest, type Request } from '../wire/requests';
import { resultOf } from './results';

export interface RunnerParts {
  readonly link: Link;
  readonly state: SessionState;
  readonly statements: ServerStatements;
  readonly shapes: RowShapes;
  readonly zone: Zone;
}

/** One execution with one set of values. */
export interface Run {
  readonly execution: Execution;
  readonly values: readonly Value[];
  readonly entry: Entry | undefined;
  readonly sink?: PausedResult;
  /** Other callers' requests have gone behind it, so a second attempt would wait for them. */
  readonly isFollowed?: boolean;
}

/** The statement has had no effect, and is to go back to the pool. */
export class NotRun extends Error {
  constructor(readonly reason: MillraceError) {
    super(reason.message);
  }
}

const ER_UNKNOWN_STATEMENT = 1243;
const ER_NEEDS_REPREPARE = 1615;

/** Gets one statement to the server, as text or prepared, and says what its answer means. */
export class StatementRunner {
  /** A caller's statement is on the server, so a KILL QUERY would hit that and nothing of the library's. */
  isRunning = false;
  /** A KILL QUERY that is on its way. Nothing more is sent until it has landed. */
  killing: Promise<unknown> | undefined = undefined;
  /** One has been sent since the last statement started. */
  wasKilled = false;
  /** The statement that was concluded last was a CALL with OUT parameters. */
  gaveOutValues = false;
  readonly #parts: RunnerParts;

  constructor(parts: RunnerParts) {
    this.#parts = parts;
  }

  /** The request for a plain statement, if a single one does it and nothing has to be found out first. */
  directRequest(execution: Execution, entry: Entry | undefined): Request | undefined {
    const { link, zone } = this.#parts;
    const values = execution.values as readonly Value[];
    let request: Request | undefined;
    if (entry === undefined) {
      const text = this.textOf(execution);
      request = text === undefined ? undefined : queryRequest(text);
    } else if (
      entry.handle?.parameterCount === values.length &&
      (entry.handle.types?.fit(values) ?? 'fits') === 'fits'
    ) {
      request = executeRequest(entry.handle, values, zone);
    }
    return request !== undefined && request.size <= link.maxRequestSize ? request : undefined;
  }

  /** The text with its values written in, where that means just the same. */
  textOf(execution: Execution): string | undefined {
    const { statement } = execution;
    const values = execution.values as readonly Value[];
    if (!this.#parts.state.takesLiterals(statement, values)) return undefined;
    return values.length === 0 ? statement.text : Template.of(statement).fill(values, this.#parts.zone);
  }

  async run(run: Run): Promise<QueryResult<unknown>> {
    const { execution, values, entry } = run;
    const { statement } = execution;
    if (values.length > 0 && statement.kind === 'multi')
      throw refusal('usage', 'A text with several statements cannot take values. Send them one at a time.');
    if (values.length !== statement.placeholderCount && !Template.of(statement).isAmbiguous)
      throw countMismatch(statement.placeholderCount, values);
    if (statement.text === CURRENT_LEVEL_SQL) return this.conclude(run, await this.#askLevel(execution));
    const handle =
      entry && (entry.handle ?? (await this.stoppably(execution, () => this.#parts.statements.promote(entry))));
    const fit = handle?.types?.fit(values) ?? 'fits';
    if (entry && handle?.types && fit !== 'fits') this.#parts.statements.noteMisfit(entry, handle.types, fit);
    execution.promoted = handle !== undefined && fit === 'fits';
    const answer = handle && fit === 'fits' ? this.#execute(run, handle) : this.#runUnprepared(run, fit === 'cast');
    return this.conclude(run, await answer);
  }

  /** Gives the result, or throws the error with the link's status brought up to date. */
  async conclude(run: Run, exchange: Exchange): Promise<QueryResult<unknown>> {
    const { link, state, statements } = this.#parts;
    const { execution, entry } = run;
    const { statement } = execution;
    const { wasRefused } = exchange;
    const error =
      exchange.error &&
      (execution.promoted || run.values.length === 0
        ? exchange.error
        : withoutLiterals(exchange.error, statement.text));
    await this.killing;
    this.gaveOutValues = exchange.outValues !== undefined;
    if (statement.isPlain && exchange.results.length > 1) state.noteUnknown();
    if (error === undefined) {
      // SLEEP() and GET_LOCK() answer a kill with a value, so the result may not be the one that was asked for.
      const mayBeCutShort = /^(?:select|do|call|values|table)$/.test(statement.verb) || statement.kind === 'multi';
      if (this.wasKilled && (mayBeCutShort || Template.of(statement).outlivesKill))
        throw new MillraceError('query-timeout', 'The statement was stopped.', {
          safeToRetry: onlyReads(statement),
        });
      if (execution.isCall && statement.kind === 'routine') return procedureAnswer(exchange);
      return resultOf(statement, run.values, exchange, state.keyStep);
    }
    if (!wasRefused) throw error.with({ safeToRetry: onlyReads(statement) });
    if (entry?.handle && isStale(statement, error) && (run.sink?.fields.length ?? 0) === 0) {
      statements.demote(entry);
      if (run.isFollowed) throw new NotRun(error);
      return this.run({ ...run, entry: undefined });
    }
    const mayHaveCommitted = !link.inTransaction && link.autocommits;
    if (!mayHaveCommitted || !statement.isPlain) await link.refreshStatus();
    throw judged(error, {
      statement,
      mayHaveCommitted,
      hasResults: exchange.results.length > 0,
      neverStarted: neverStarted(statement.text, state.database, error),
    });
  }

  #askLevel(execution: Execution): Promise<Exchange> {
    const { link, state } = this.#parts;
    return this.stoppably(execution, () => link.exchange(queryRequest(state.levelSql), undefined, execution.rowMode));
  }

  /** `wouldBeCast`: the server is known to cast one of the values if they are bound. */
  async #runUnprepared(run: Run, wouldBeCast: boolean): Promise<Exchange> {
    const { link, state, statements, zone } = this.#parts;
    const { execution, values } = run;
    const { statement } = execution;
    if (values.length === 0) return this.sendText(run, statement.text);
    const template = Template.of(statement);
    const effect = template.effectOf(values);
    const isCommand = !statement.isPlain && statement.kind !== 'routine';
    if (effect === 'same' && isCommand)
      return this.sendText(run, template.fill(values, zone, await this.quoter(values)));
    const canFill = (): boolean => template.canFill(values, link.maxRequestSize - statement.text.length);
    if ((effect === 'same' && state.hasDefaultCollation) || (wouldBeCast && canFill()))
      return this.sendText(run, template.fill(values, zone));

    let handle: Handle;
    try {
      handle = await this.stoppably(execution, () => statements.prepare(statement));
    } catch (error) {
      const isFull = errnoOf(error) === ER_TOO_MANY_STATEMENTS;
      if (isFull && state.isMariadb) {
        // This binds on the server without counting against its limit.
        const literals = values.map((value: Value): string => literalOf(value, zone));
        return this.sendText(run, `EXECUTE IMMEDIATE ${stringLiteral(statement.text)} USING ${literals.join(', ')}`);
      }
      if (effect === 'unsafe' || !(isFull || isUnpreparable(error as MillraceError))) throw error;
      return this.sendText(run, template.fill(values, zone));
    }
    try {
      const isCast = handle.types?.fit(values) === 'cast' && canFill();
      return await (isCast ? this.sendText(run, template.fill(values, zone)) : this.#execute(run, handle));
    } finally {
      link.closeStatement(handle.id);
    }
  }

  /**
   * A comment, a password or a pattern of SHOW cannot be a hex literal. How the session reads a backslash or a character
   * beyond ASCII is asked each time, since a wrong belief about that would let a value end its string.
   */
  async quoter(values: readonly Value[]): Promise<(text: string) => string> {
    const needsLook = values.some((value) => typeof value === 'string' && /[^ -[\]-~]/.test(value));
    const look = 'SELECT CAST(@@sql_mode AS BINARY), CAST(@@character_set_client AS BINARY) LIMIT 1';
    const [mode, charset] = needsLook ? await this.#parts.link.ask(look) : ['', 'utf8mb4'];
    return charset === 'utf8mb4' ? (text) => quotedString(text, !mode.includes('NO_BACKSLASH_ESCAPES')) : stringLiteral;
  }

  #execute(run: Run, handle: Handle): Promise<Exchange> {
    if (handle.parameterCount !== run.values.length) throw countMismatch(handle.parameterCount, run.values);
    return this.#send(run, executeRequest(handle, run.values, this.#parts.zone));
  }

  /** Its answer is for `conclude`. */
  sendText(run: Run, text: string): Promise<Exchange> {
    return this.#send(run, queryRequest(text));
  }

  #send({ execution, sink }: Run, request: Request): Promise<Exchange> {
    return this.stoppably(execution, () =>
      this.#parts.link.exchange(request, this.#parts.shapes, execution.rowMode, sink),
    );
  }

  /** Preparing counts too, as it can wait for a metadata lock. */
  async stoppably<Answer>(execution: Execution, request: () => Promise<Answer>): Promise<Answer> {
    if (execution.interruption) throw refusal('query-timeout', 'The statement was stopped before it was sent.');
    this.isRunning = true;
    this.wasKilled = false;
    try {
      return await request();
    } finally {
      this.isRunning = false;
      await this.killing;
    }
  }
}

function countMismatch(placeholders: number, values: readonly Value[]): MillraceError {
  return refusal('usage', `The statement has ${placeholders} placeholders, but ${values.length} values were given.`);
}

/** A routine can raise these errors from statements of its own, after others have run. */
function isStale(statement: Statement, error: MillraceError): boolean {
  const errno = errnoOf(error);
  if (errno === ER_UNKNOWN_STATEMENT) return statement.isPlain || error.message.includes('stmt_execute');
  return errno === ER_NEEDS_REPREPARE && statement.isPlain;
}
