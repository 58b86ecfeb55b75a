import { createTables, type Database } from '../databases/database';
import type { Engine } from '../databases/engine';
import { LinkUnavailableError, type LinkKind } from '../databases/link';
import type { Driver } from '../drivers/driver';
import { entrantsOf } from '../workloads';
import {
  wrongResult,
  type ColdStartWorkload,
  type MemoryWorkload,
  type OpenLoopWorkload,
  type ThroughputWorkload,
  type Workload,
} from '../workloads/workload';
import type { Round } from './closed-loop';
import { timeColdStart } from './cold-start';
import { FailureLog } from './failures';
import type { Pass } from './messages';
import type { OpenRound } from './open-loop';
import type { MemoryResult, OpenLoopResult, Result, ThroughputResult } from './results';
import { Scope } from './scope';
import { spreadOf, sumOf, throughputOf } from './statistics';
import { WorkerProcess } from './worker-process';

export const CONNECTIONS = 10;
/** A short turn's share of the usual length. */
const SHORT_TURN = 0.1;
/** A capacity is the median of this many turns. */
const CAPACITY_TURNS = 3;
/** How many cold starts stand for a second of a turn. */
const STARTS_PER_SECOND = 20;

export interface Plan {
  readonly engine: Engine;
  readonly workloads: readonly Workload[];
  /** Each workload runs those of its entrants that are listed here. */
  readonly drivers: readonly Driver[];
  readonly rounds: number;
  /** The length of one driver's turn in one round. */
  readonly seconds: number;
}

/** A driver's process on one workload, and the turns that it has taken. */
interface Entrant {
  readonly name: string;
  readonly worker: WorkerProcess;
  readonly turns: Round[];
}

/** Long enough for the JIT and the statement caches to settle, but shortened in step with a short run. */
export function warmUpSeconds(plan: Plan): number {
  return 2 * Math.min(1, plan.seconds);
}

export function shortTurnSeconds(plan: Plan): number {
  return SHORT_TURN * plan.seconds;
}

export function startsPerRound(plan: Plan): number {
  return Math.ceil(STARTS_PER_SECOND * plan.seconds);
}

/** How long a driver may take over one request before it is taken to hang. */
function patienceSeconds({ kind }: Workload, plan: Plan): number {
  // One pass takes as long as it takes, and a slow peer may need ten times an open loop's length to work it off.
  if (kind === 'memory') return 1800;
  return Math.ceil(kind === 'open-loop' ? 60 + 120 * plan.seconds : 30 + 3 * plan.seconds);
}

export function driversFor(workload: Workload, plan: Plan): Driver[] {
  const chosen = entrantsOf(workload, plan.engine).filter((driver) => plan.drivers.includes(driver));
  return workload.kind === 'memory' ? chosen.filter((driver) => driver.canStream) : chosen;
}

/** The order rotates, so that no driver always goes first or last. */
function rotated<T>(items: readonly T[], round: number): T[] {
  return items.map((_, turn) => items[(round + turn) % items.length]);
}

async function closeOrThrow(scope: Scope): Promise<void> {
  const errors = await scope.close();
  if (errors.length > 0) throw new AggregateError(errors);
}

/** Runs a plan with only one worker busy at a time. A driver that fails is out of that workload, and the rest go on. */
export class Runner {
  readonly #scope: Scope;
  readonly #database: Database;
  readonly #plan: Plan;
  readonly #onProgress: (step: string) => void;

  constructor(scope: Scope, database: Database, plan: Plan, onProgress: (step: string) => void) {
    this.#scope = scope;
    this.#database = database;
    this.#plan = plan;
    this.#onProgress = onProgress;
  }

  async run(): Promise<Result[]> {
    const results: Result[] = [];
    for (const workload of this.#plan.workloads) {
      const log = new FailureLog(this.#scope);
      results.push({ ...(await this.#measure(workload, log)), failures: log.list() });
    }
    return results;
  }

  async #measure(workload: Workload, log: FailureLog): Promise<Result> {
    if (workload.kind === 'memory') return this.#memory(workload, log);
    if (workload.kind === 'open-loop') return this.#openLoop(workload, log);
    if (workload.kind === 'cold-start') return this.#coldStarts(workload, log);
    return workload.link ? this.#across(workload.link, workload, log) : this.#throughput(workload, log);
  }

  /** The link lasts for this workload only. The bench's own statements do not cross it. */
  async #across(kind: LinkKind, workload: ThroughputWorkload, log: FailureLog): Promise<ThroughputResult> {
    const scope = await this.#scope.acquire(() => new Scope(), closeOrThrow);
    let result: ThroughputResult;
    try {
      if (!this.#database.openLink) throw new LinkUnavailableError('it needs PostgreSQL');
      const { url, database = this.#database, ...facts } = await this.#database.openLink(scope, kind);
      const runner = new Runner(scope, { ...database, url }, this.#plan, this.#onProgress);
      result = { ...(await runner.#throughput(workload, log)), ...facts };
    } catch (error) {
      if (!(error instanceof LinkUnavailableError)) throw error;
      result = { kind: 'throughput', workload, rounds: new Map(), skipped: error.message };
    }
    await closeOrThrow(scope);
    return result;
  }

  async #throughput(workload: ThroughputWorkload, log: FailureLog): Promise<ThroughputResult> {
    await createTables(this.#database, workload.tables);
    const plan = this.#plan;
    const { name, shortTurns } = workload;
    const drivers = driversFor(workload, plan);
    if (shortTurns === undefined) {
      const rounds = await this.#interleave(workload, drivers, log, plan.rounds, plan.seconds, (turn) =>
        this.#onProgress(`${name}: ${turn === 0 ? 'warming up' : `round ${turn} of ${plan.rounds}`}`),
      );
      return { kind: 'throughput', workload, rounds };
    }

    const rounds = new Map(drivers.map((driver): [string, Round[]] => [driver.name, []]));
    for (let round = 0; round < plan.rounds; round++) {
      this.#onProgress(`${name}: round ${round + 1} of ${plan.rounds}`);
      const turns = await this.#interleave(workload, rotated(drivers, round), log, shortTurns, shortTurnSeconds(plan));
      for (const [driver, taken] of turns) rounds.get(driver)?.push(sumOf(taken));
    }
    return { kind: 'throughput', workload, rounds: log.survivorsOf(rounds) };
  }

  /** Starts and warms up a process for each driver, then gives each `count` turns. The warm-up is turn 0. */
  async #interleave(
    workload: ThroughputWorkload,
    drivers: readonly Driver[],
    log: FailureLog,
    count: number,
    seconds: number,
    onTurn?: (turn: number) => void,
  ): Promise<Map<string, Round[]>> {
    onTurn?.(0);
    const entrants: Entrant[] = [];
    for (const driver of drivers) {
      const worker = await log.attempt(driver, () => this.#start(driver, workload));
      if (!worker) continue;
      const entrant: Entrant = { name: driver.name, worker, turns: [] };
      await this.#turn(entrant, workload, log, warmUpSeconds(this.#plan));
      entrants.push(entrant);
    }

    for (let turn = 0; turn < count; turn++) {
      onTurn?.(turn + 1);
      for (const entrant of rotated(entrants, turn)) {
        const round = await this.#turn(entrant, workload, log, seconds);
        if (round) entrant.turns.push(round);
      }
    }

    for (const entrant of entrants) await log.attempt(entrant, () => entrant.worker.stop());
    return log.survivorsOf(new Map(entrants.map(({ name, turns }) => [name, turns])));
  }

  /** Undefined if the driver fails, or has failed before. */
  async #turn(
    entrant: Entrant,
    workload: ThroughputWorkload,
    log: FailureLog,
    seconds: number,
  ): Promise<Round | undefined> {
    if (log.has(entrant)) return undefined;
    // Outside the attempt: if this fails, the fault is the bench's or the server's.
    await workload.beforeRound?.(this.#database);
    const round = await log.attempt(entrant, async () => {
      const taken = await entrant.worker.call('round', seconds);
      await workload.afterRound?.(this.#database, taken.operations);
      return taken;
    });
    if (!round) await entrant.worker.kill();
    return round;
  }

  /** A process for each turn, so that no pool meets the load with what it opened or learnt in the round before. */
  async #openLoop(workload: OpenLoopWorkload, log: FailureLog): Promise<OpenLoopResult> {
    await createTables(this.#database, workload.tables);
    const plan = this.#plan;
    const drivers = driversFor(workload, plan);
    const capacity = await this.#capacity(workload, log);
    // The driver that sets the load has failed, so there is none to offer the others.
    if (workload.capacityOf && capacity === undefined)
      return { kind: 'open-loop', workload, phases: [], rounds: new Map() };
    const phases = workload.phases(plan.seconds, capacity);
    const rounds = new Map(drivers.map((driver): [string, OpenRound[]] => [driver.name, []]));
    for (let round = 0; round < plan.rounds; round++) {
      this.#onProgress(`${workload.name}: round ${round + 1} of ${plan.rounds}`);
      for (const driver of rotated(drivers, round)) {
        await log.attempt(driver, async () => {
          const worker = await this.#start(driver, workload);
          rounds.get(driver.name)?.push(await worker.call('openRound', phases, round, warmUpSeconds(plan)));
          await worker.stop();
        });
      }
    }
    return { kind: 'open-loop', workload, phases, rounds: log.survivorsOf(rounds), capacity };
  }

  async #capacity({ name, capacityOf }: OpenLoopWorkload, log: FailureLog): Promise<number | undefined> {
    if (!capacityOf) return undefined;
    const { driver, workload } = capacityOf;
    this.#onProgress(`${name}: measuring the capacity of ${driver.name}`);
    const turns = (await this.#interleave(workload, [driver], log, CAPACITY_TURNS, this.#plan.seconds)).get(
      driver.name,
    );
    return turns && spreadOf(turns.map(throughputOf)).median;
  }

  /** The drivers take turns start by start. A first one each, which is not counted, brings their files into memory. */
  async #coldStarts(workload: ColdStartWorkload, log: FailureLog): Promise<ThroughputResult> {
    await createTables(this.#database, workload.tables);
    const plan = this.#plan;
    const drivers = driversFor(workload, plan);
    const time = (driver: Driver): Promise<Round | undefined> =>
      log.attempt(driver, () => timeColdStart(workload, driver, this.#database));
    for (const driver of drivers) await time(driver);
    const rounds = new Map(drivers.map((driver): [string, Round[]] => [driver.name, []]));
    for (let round = 0; round < plan.rounds; round++) {
      this.#onProgress(`${workload.name}: round ${round + 1} of ${plan.rounds}`);
      const entrants = drivers.map((driver) => ({ driver, starts: [] as Round[] }));
      for (let turn = 0; turn < startsPerRound(plan); turn++) {
        for (const { driver, starts } of rotated(entrants, round + turn)) {
          const start = await time(driver);
          if (start) starts.push(start);
        }
      }
      for (const { driver, starts } of entrants) rounds.get(driver.name)?.push(sumOf(starts));
    }
    return { kind: 'throughput', workload, rounds: log.survivorsOf(rounds) };
  }

  async #memory(workload: MemoryWorkload, log: FailureLog): Promise<MemoryResult> {
    const passes = new Map<string, Pass>();
    for (const driver of driversFor(workload, this.#plan)) {
      this.#onProgress(`${workload.name}: ${driver.name}`);
      await log.attempt(driver, async () => {
        const worker = await this.#start(driver, workload);
        const pass = await worker.call('pass');
        await worker.stop();

        const { rows, checksum } = pass;
        const expected = workload.expected();
        if (rows !== expected.rows || checksum !== expected.checksum) throw wrongResult(expected, { rows, checksum });
        passes.set(driver.name, pass);
      });
    }
    return { kind: 'memory', workload, passes };
  }

  #start(driver: Driver, workload: Workload): Promise<WorkerProcess> {
    const { engine, url, schema } = this.#database;
    const assignment = { driver: driver.name, workload: workload.name, engine, url, schema, connections: CONNECTIONS };
    return WorkerProcess.start(this.#scope, assignment, patienceSeconds(workload, this.#plan));
  }
}
