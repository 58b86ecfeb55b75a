import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from '../../api/connection';
import type { DataSource } from '../../api/data-source';
import type { QueryOptions } from '../../dispatch/options';
import { MillraceError } from '../../errors/millrace-error';
import type { Sampler } from '../workload/sampler';
import type { Action, Script } from './script';

/** What all players of one run have in common. */
export interface Stage {
  readonly db: DataSource;
  readonly sampler: Sampler;
  readonly readOnly: boolean;
  readonly signal: AbortSignal;
  /** Whether Ctrl-C cancels every statement, and not only those known to be slow. */
  readonly cancelsAll: boolean;
  /** From this time, a lease is given back as soon as it is granted. */
  startsUntil: number;
  /** From this time, pauses are cut short. */
  pausesUntil: number;
}

export interface Failure {
  /** Undefined if no connection could be borrowed. */
  readonly action: Action | undefined;
  readonly error: MillraceError;
}

/** Node's timers are no finer. */
const SHORTEST_SLEEP = 1;

/** One caller, who runs one script at a time. Nothing else sends a workload's texts, so read-only is asked for here. */
export class Player {
  /** When its last script got a connection. NaN if that was too late to start. */
  startedAt = 0;
  readonly #stage: Stage;
  readonly #options: QueryOptions;
  readonly #cancellable: QueryOptions;
  /** Milliseconds of pause that are owed, or if negative, were overslept. So pauses of any length add up right. */
  #owed = 0;

  constructor(stage: Stage) {
    this.#stage = stage;
    // A signal costs time and keeps statements from overlapping, which would change what is measured.
    this.#options = stage.readOnly ? { readOnly: true } : {};
    this.#cancellable = { ...this.#options, signal: stage.signal };
  }

  /** Resolves with the first failure, if there is one. */
  play(script: Script, now: number): Promise<Failure | undefined> {
    const [first] = script.steps as Action[];
    this.startedAt = now;
    if (script.isLease || first.leftOut) return this.#playOnLease(script, script.turns++);
    return attempt(
      first,
      this.#send(this.#stage.db, first, first.query.time === undefined ? undefined : script.turns++),
    );
  }

  async #playOnLease(script: Script, turn: number): Promise<Failure | undefined> {
    let connection: Connection;
    try {
      connection = await this.#stage.db.getConnection();
    } catch (error) {
      return failureOf(undefined, error);
    }
    try {
      this.startedAt = performance.now();
      if (this.startedAt < this.#stage.startsUntil) return await this.#playSteps(connection, script, turn);
      this.startedAt = NaN;
      return undefined;
    } finally {
      await connection.release();
    }
  }

  async #playSteps(connection: Connection, { steps }: Script, turn: number): Promise<Failure | undefined> {
    const inFlight: Promise<Failure | undefined>[] = [];
    const firstFailure = async (): Promise<Failure | undefined> =>
      (await Promise.all(inFlight.splice(0))).find(Boolean);
    let hasLeftOut = false;
    for (const [index, step] of steps.entries()) {
      const overlaps = 'role' in step && step.role === 'send' && step.query.overlaps && !step.leftOut;
      const failure = overlaps || inFlight.length === 0 ? undefined : await firstFailure();
      if (failure) return failure;
      if ('pause' in step) await this.#hold(step.pause);
      else if (step.role === 'begin') {
        const next = steps.at(index + 1);
        const goesAlone = !(next && 'role' in next && next.query.overlaps);
        const failed = await attempt(step, this.#begin(connection, step, goesAlone));
        if (failed) return failed;
      } else if (step.role !== 'send') inFlight.push(attempt(step, this.#end(connection, step, hasLeftOut)));
      else if (step.leftOut === undefined) inFlight.push(attempt(step, this.#send(connection, step, turn)));
      else {
        hasLeftOut = true;
        const { time } = step.query;
        inFlight.push(attempt(step, time ? this.#hold(time) : this.#ping(connection)));
      }
    }
    return await firstFailure();
  }

  #send(on: DataSource | Connection, { query, isSlow }: Action, turn: number | undefined): Promise<unknown> {
    const { sampler, cancelsAll } = this.#stage;
    return on.query(query.sql, sampler.values(query, turn), isSlow || cancelsAll ? this.#cancellable : this.#options);
  }

  /** Our BEGIN travels with the next statement. A ping stands for the round trip of one that the program sent alone. */
  async #begin(connection: Connection, { mode }: Action, goesAlone: boolean): Promise<void> {
    if (connection.inTransaction) return;
    await connection.begin({ ...mode, ...(this.#stage.readOnly && { readOnly: true }) });
    if (goesAlone) await this.#ping(connection);
  }

  /** With its writes left out a commit is quicker than it was, so the connection is held for the difference. */
  async #end(connection: Connection, { role, query, leftOut }: Action, hasLeftOut: boolean): Promise<void> {
    if (!connection.inTransaction) return;
    const start = performance.now();
    await (role === 'commit' && !leftOut ? connection.commit() : connection.rollback());
    if (hasLeftOut || leftOut) await this.#hold((query.time ?? 0) - (performance.now() - start));
  }

  #ping(connection: Connection): Promise<unknown> {
    return connection.query(this.#stage.db.defaultRoute.dialect.ping, [], this.#options);
  }

  async #hold(milliseconds: number): Promise<void> {
    const start = performance.now();
    this.#owed = Math.min(this.#owed + Math.max(0, milliseconds), this.#stage.pausesUntil - start);
    if (this.#owed < SHORTEST_SLEEP) return;
    await sleep(this.#owed, undefined, { signal: this.#stage.signal }).catch(() => undefined);
    this.#owed -= performance.now() - start;
  }
}

function attempt(action: Action, running: Promise<unknown>): Promise<Failure | undefined> {
  return running.then(
    () => undefined,
    (error: unknown) => failureOf(action, error),
  );
}

function failureOf(action: Action | undefined, error: unknown): Failure {
  if (error instanceof MillraceError) return { action, error };
  throw error;
}
