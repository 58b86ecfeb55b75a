import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { DataSource } from '../../api/data-source';
import { refusal, type ErrorKind } from '../../errors/millrace-error';
import type { LeftOut, Round, TuneSettings } from '../results';
import { Sampler } from '../workload/sampler';
import type { Workload } from '../workload/workload';
import { WRITES, type Access } from './guard';
import { Player, type Failure, type Stage } from './player';
import { mayLeaveOut, scriptsOf, sendsOf, type Script } from './script';
import { Window } from './window';

/** Milliseconds. */
const SLOW = 200;
/** Failures that come of two callers meeting. They are part of a recorded load, and cost it throughput. */
const CONFLICTS: ReadonlySet<ErrorKind> = new Set(['deadlock', 'serialization-failure', 'lock-timeout']);
/** Failures that say something of the statement or its values, and nothing of the connection. */
const OF_THE_STATEMENT = /-violation$|^(?:sql|usage|conversion|limit|read-only)$/;
const FAILS = 'it fails when it is replayed';

/** Runs a workload against one data source after another. */
export class Replay {
  readonly #workload: Workload;
  readonly #scripts: readonly Script[];
  /** One for the whole run: starting it again would insert the same keys in every round. */
  readonly #sampler: Sampler;
  readonly #readOnly: boolean;
  readonly #signal: AbortSignal;
  #firstFailure: string | undefined = undefined;

  /** Sends nothing. Throws for a text that cannot be replayed. */
  constructor(workload: Workload, db: DataSource, access: Access, signal: AbortSignal) {
    this.#workload = workload;
    this.#scripts = scriptsOf(workload, db.defaultRoute.statements, access);
    this.#sampler = new Sampler(workload.seed);
    this.#readOnly = !access.allowWrites && access.hasReadOnlyMode;
    // Every caller that pauses listens to it.
    setMaxListeners(0, (this.#signal = signal));
  }

  /** The statements that are not sent, the most frequent first. */
  get leftOut(): LeftOut[] {
    const all = this.#scripts.flatMap((script) => sendsOf(script).map((action) => ({ ...action, script })));
    const total = all.reduce((sum, { script }) => sum + script.weight, 0);
    return all
      .flatMap(({ query: { name, time }, leftOut, script }): LeftOut[] =>
        leftOut ? [{ name, share: script.weight / total, ...leftOut, time }] : [],
      )
      .sort((a, b) => b.share - a.share);
  }

  /** Runs each entry once, without its pauses. Leaves out what fails and may be left out, and rejects for the rest. */
  async tryEach(db: DataSource): Promise<void> {
    const player = new Player({ ...this.#stageFor(db), cancelsAll: true, pausesUntil: 0 });
    for (const script of this.#scripts) {
      for (;;) {
        const start = performance.now();
        const failure = await player.play(script, start);
        this.#signal.throwIfAborted();
        if (performance.now() - start > SLOW) for (const action of sendsOf(script)) action.isSlow = true;
        if (failure === undefined || this.#isConflict(failure)) break;
        if (!this.#leaveOut(failure)) throw this.#trialError(script, failure);
      }
    }
    this.checkEnoughIsLeft();
  }

  /** Throws if what is left would say nothing about the program. */
  checkEnoughIsLeft(): void {
    const { leftOut } = this;
    const shareOf = (entries: readonly LeftOut[]): number => entries.reduce((sum, { share }) => sum + share, 0);
    if (shareOf(leftOut.filter(({ reason }) => reason.startsWith(FAILS))) > 0.5) {
      const problem = `Most of the recorded statements fail here. The first was ${this.#firstFailure}`;
      throw refusal('usage', `${problem}\nIs this the database that the program used, or a copy of it?`);
    }
    if (leftOut.length > 0 && shareOf(leftOut.filter(({ time }) => time === undefined)) > 1 - 1e-9)
      throw refusal('usage', 'Every statement of the workload writes, and tuning is read-only. Pass --allow-writes.');
  }

  /**
   * Warms up, then measures. Runs with one `round` number draw the same entries in the same order. With `mayLeaveOut`,
   * a recorded statement that fails is left out from then on, and is no error.
   */
  async measure(db: DataSource, settings: TuneSettings, round: number, mayLeaveOut: boolean): Promise<Round> {
    const { callers, seconds } = settings;
    const stage = this.#stageFor(db);
    const draw = new Sampler(this.#workload.seed + round).byWeight(this.#scripts);
    const window = new Window(performance.now(), seconds * 1000, Math.min(callers, db.pools[0].max));
    const outcome: { errors: number; firstError?: Round['firstError'] } = { errors: 0 };
    // Until the window has opened, its end is not known.
    stage.pausesUntil = performance.now() + 3 * seconds * 1000 + 60_000;
    const call = async (): Promise<void> => {
      const player = new Player(stage);
      for (let now = performance.now(); now < window.end && !this.#signal.aborted;) {
        const [script, askedAt] = [draw(), now];
        const failure = await player.play(script, askedAt);
        now = performance.now();
        if (!Number.isNaN(player.startedAt)) window.add(askedAt, player.startedAt, now, failure === undefined);
        stage.startsUntil = window.end;
        stage.pausesUntil = Math.min(stage.pausesUntil, window.end + seconds * 1000 + 1000);
        if (failure === undefined) continue;
        if (!this.#isConflict(failure) && !(mayLeaveOut && this.#leaveOut(failure, true))) {
          outcome.errors++;
          outcome.firstError ??= { statement: failure.action?.query.name ?? script.name, kind: failure.error.kind };
        }
        // A refusal needs no I/O, so a run of them would starve the other callers and Ctrl-C.
        await nextTurn();
      }
    };
    await Promise.all(Array.from({ length: callers }, call));
    this.#signal.throwIfAborted();
    const { throughput, latencies } = window;
    return { throughput, p50: latencies.percentile(50), p99: latencies.percentile(99), ...outcome };
  }

  #stageFor(db: DataSource): Stage {
    const common = { sampler: this.#sampler, readOnly: this.#readOnly, signal: this.#signal };
    return { db, ...common, cancelsAll: false, startsUntil: Infinity, pausesUntil: Infinity };
  }

  #isConflict({ error }: Failure): boolean {
    return this.#workload.leavesWritesOut && CONFLICTS.has(error.kind);
  }

  /** Returns whether it could. With `mayBeOut`, another caller may have been first. */
  #leaveOut({ action, error }: Failure, mayBeOut: boolean = false): boolean {
    if (action === undefined || action.role === 'begin' || !OF_THE_STATEMENT.test(error.kind)) return false;
    if (action.leftOut) return mayBeOut;
    const isWrite = error.kind === 'read-only' && this.#readOnly;
    const breaksConstraint = error.kind.endsWith('-violation');
    const reason = `${breaksConstraint ? 'it breaks a constraint when it is repeated' : FAILS} (${error.code ?? error.kind})`;
    const objection = isWrite ? WRITES : { reason, isOfReadOnly: false };
    if (!mayLeaveOut(action.query, objection, this.#workload)) return false;
    if (!isWrite && !breaksConstraint) this.#firstFailure ??= `${action.query.label}: ${error.message}`;
    action.leftOut = objection;
    return true;
  }

  #trialError(script: Script, { action, error }: Failure): Error {
    const isOurs = error.kind === 'read-only' && this.#readOnly;
    const advice = isOurs ? '\nTuning is read-only. Remove the statement, or pass --allow-writes.' : '';
    return error.with({
      message: `The trial of ${action?.query.label ?? script.name} failed: ${error.message}${advice}`,
    });
  }
}
