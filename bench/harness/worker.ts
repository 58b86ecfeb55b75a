// The entry point of a worker process: one driver on one workload.
import { performance } from 'node:perf_hooks';
import type { Engine } from '../databases/engine';
import type { Client } from '../drivers/driver';
import { entrantsOf, workloads } from '../workloads';
import type { Caller, Workload } from '../workloads/workload';
import { runClosedLoop, type Round } from './closed-loop';
import { describeError } from './describe-error';
import type { Assignment, Commands, Pass, Reply, Request } from './messages';
import { runOpenLoop, type OpenRound, type Operation, type Phase } from './open-loop';
import { peakResidentBytes } from './peak-memory';

let client: Client;
let workload: Workload;
let connections: number;
let engine: Engine;
let createCaller: (index: number) => Caller;
let operation: Operation;

function named<T extends { name: string }>(list: readonly T[], name: string): T {
  const found = list.find((item) => item.name === name);
  if (!found) throw new Error(`"${name}" is missing from the index of its folder`);
  return found;
}

async function takeTurn<Outcome>(run: () => Promise<Outcome>): Promise<Outcome> {
  if ('beforeTurn' in workload) await workload.beforeTurn?.(client, connections, engine);
  const endTurn = client.startTurn?.();
  try {
    return await run();
  } finally {
    await endTurn?.();
  }
}

const commands: Commands = {
  async open(assignment: Assignment): Promise<void> {
    workload = named(workloads, assignment.workload);
    connections = assignment.connections;
    engine = assignment.engine;
    // DATETIME has no zone, and the mariadb connector can read it only as local time.
    if (engine === 'mysql') process.env.TZ = 'UTC';
    client = await named(entrantsOf(workload, engine), assignment.driver).connect(assignment.url, connections);
    if (workload.kind === 'throughput') createCaller = await workload.setUp(client, assignment.schema, engine);
    if (workload.kind === 'open-loop') operation = workload.setUp(client, assignment.schema);
  },

  async round(seconds: number): Promise<Round> {
    if (workload.kind !== 'throughput') throw new Error(`${workload.name} does not run in a closed loop`);
    if (client.program) return await client.program.run(workload.callers, seconds);
    const callers = Array.from({ length: workload.callers }, (_, index) => createCaller(index));
    return { ...(await takeTurn(() => runClosedLoop(callers, seconds))), peakResidentBytes: peakResidentBytes() };
  },

  async openRound(phases: readonly Phase[], seed: number, warmUpSeconds: number): Promise<OpenRound> {
    if (workload.kind !== 'open-loop') throw new Error(`${workload.name} does not run in an open loop`);
    const { precise, isTimed } = workload;
    const readLimit = (): number | undefined => client.limit?.();
    return await takeTurn(() => runOpenLoop(phases, operation, { seed, readLimit, precise, warmUpSeconds, isTimed }));
  },

  async pass(): Promise<Pass> {
    if (workload.kind !== 'memory') throw new Error(`${workload.name} does not run as one pass`);
    const start = performance.now();
    const tally = await workload.run(client);
    return { ...tally, seconds: (performance.now() - start) / 1000, peakResidentBytes: peakResidentBytes() };
  },

  close: () => client.close(),
};

function reply(message: Reply): void {
  process.send?.(message);
}

process.on('message', ({ command, args }: Request) => {
  (commands[command] as (...args: unknown[]) => Promise<unknown>)(...args).then(
    (value) => reply({ ok: true, value }),
    (error: unknown) => reply({ ok: false, message: describeError(error) }),
  );
});
// Node's own report would print the error's properties, where a library may keep its connection options.
process.on('uncaughtException', (error) => {
  const lastWords: Reply = { ok: false, message: `crashed: ${describeError(error)}` };
  process.send?.(lastWords, () => process.exit(1));
});
// Ctrl-C reaches the whole process group. The parent ends its workers, so it never mistakes that for a crash.
process.on('SIGINT', () => undefined);
process.on('disconnect', () => process.exit());
