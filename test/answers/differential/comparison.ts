import { randomBytes } from 'node:crypto';
import { inspect, isDeepStrictEqual } from 'node:util';
import { systemClock } from '../../../src/time/clock';
import type { PostgresServer } from '../../support/postgres-admin';
import { MILLRACE_FRONTS, openPg, type Front, type OpenFront, type Run } from '../fronts';
import { generateProgram } from './generate';
import { printProgram, type Block, type Op, type Program } from './program';
import { setUpSql } from './schema';
import { shrink } from './shrink';

const POOL_SIZE = 3;
/** A difference that depends on timing comes and goes, and would be chased for an hour. */
const SHRINK_TIME = 60_000;
/** Only turns a hang into a failure. */
const BLOCK_TIME = 30_000;
const CLEAN_UP = 'rollback; reset role; reset all; discard temp';
const ALL_TABLES = `select schemaname || '.' || tablename as name from pg_tables
  where schemaname in ('public', 'red', 'blue') order by 1`;

/** One library, in a database of its own. */
interface Side {
  name: string;
  front: Front;
  /** Stands for another process. */
  outsider: Front;
}

export interface Difference {
  /** How many blocks it took to show. */
  blocks: number;
  description: string;
}

/** Runs programs on node-postgres and on each of Millrace's APIs, and compares every outcome. */
export class Comparison {
  /** Over all runs, so that a caller can tell that the cache was in play. */
  readonly totals = { named: 0, errors: 0, outcomes: 0 };
  readonly #role = `millrace_test_${randomBytes(6).toString('hex')}`;
  readonly #server: PostgresServer;
  readonly #url: string;
  readonly #fronts: [string, OpenFront][];
  readonly #realClock = { ...systemClock };
  #skipped = 0;

  /** With `url`, Millrace reaches the server through that pooler, and pg still directly. */
  constructor(server: PostgresServer, fronts = MILLRACE_FRONTS, url = server.url) {
    this.#server = server;
    this.#url = url;
    this.#fronts = [['pg', openPg], ...Object.entries(fronts)];
  }

  async setUp(): Promise<void> {
    // The second after another process's DDL is skipped, and not waited for.
    systemClock.now = () => this.#realClock.now() + this.#skipped;
    systemClock.recent = () => this.#realClock.recent() + this.#skipped;
    await this.#server.admin(`create role ${this.#role}`);
    for (const name of this.#databases) {
      await this.#server.admin(`create database ${name} template template0 encoding 'UTF8'`);
      await this.#server.admin(`alter database ${name} set search_path = red, public`);
    }
  }

  async tearDown(): Promise<void> {
    Object.assign(systemClock, this.#realClock);
    for (const name of this.#databases) {
      await this.#server.admin('select pg_terminate_backend(pid) from pg_stat_activity where datname = $1', [name]);
      await this.#server.admin(`drop database if exists ${name}`);
    }
    await this.#server.admin(`drop role if exists ${this.#role}`);
  }

  generate(seed: number, steps: number): Program {
    return generateProgram(seed, steps, this.#role, this.#url === this.#server.url);
  }

  /** Undefined if all agree. Otherwise, a small program on which they do not, and how. */
  async check(program: Program): Promise<{ program: Program; report: string } | undefined> {
    let last = await this.#run(program);
    if (last === undefined) return undefined;
    const deadline = Date.now() + SHRINK_TIME;
    const small = await shrink(program.slice(0, last.blocks), async (candidate) => {
      if (Date.now() > deadline) return false;
      const difference = await this.#run(candidate);
      last = difference ?? last;
      return difference !== undefined;
    });
    return { program: small, report: `${printProgram(small)}\n\n${last.description}` };
  }

  get #databases(): string[] {
    return this.#fronts.map((_, index) => `${this.#role}_${index}`);
  }

  async #run(program: Program): Promise<Difference | undefined> {
    const sides = this.#fronts.map(([name, open], index): Side => {
      const at = (url: string) => Object.assign(new URL(url), { pathname: `/${this.#databases[index]}` }).href;
      const direct = at(this.#server.url);
      return { name, front: open(index === 0 ? direct : at(this.#url), POOL_SIZE), outsider: openPg(direct, 1) };
    });
    try {
      await Promise.all(sides.map(({ outsider }) => outsider.query(setUpSql(this.#role))));
      for (const [index, block] of program.entries()) {
        const outcomes = await Promise.all(sides.map((side) => inTime(side, block)));
        if (block.foreign) this.#skipped += 1000;
        this.totals.outcomes += outcomes[0].length;
        this.totals.errors += outcomes[0].filter((outcome) => 'code' in outcome).length;
        const description = compare(sides, outcomes);
        if (description) return { blocks: index + 1, description };
      }
      const description = compare(sides, await Promise.all(sides.map(contentsOf)));
      return description ? { blocks: program.length, description } : undefined;
    } finally {
      for (const { front } of sides) this.totals.named += front.insight?.stats().statements.preparedExecutions ?? 0;
      await Promise.all(sides.flatMap(({ front, outsider }) => [front.close(), outsider.close()]));
    }
  }
}

function outcomeOf(run: Run, { text, values }: Op): Promise<object> {
  return run(text, values).then(
    (result) => {
      const { rows, rowCount } = [result].flat().at(-1)!;
      return { text, rows, rowCount: rowCount ?? 0 };
    },
    (error) => ({ text, code: error.code ?? error.message }),
  );
}

function inTime(side: Side, block: Block): Promise<object[]> {
  // Thrown outside the promise, since the pools of a program that hangs cannot be closed either.
  const timer = setTimeout(() => {
    throw new Error(`${side.name} hangs in:\n${printProgram([block])}`);
  }, BLOCK_TIME);
  return runBlock(side, block).finally(() => clearTimeout(timer));
}

async function runBlock({ name, front, outsider }: Side, { kind, ops, foreign }: Block): Promise<object[]> {
  const outcomes = foreign ? [await outcomeOf(outsider.query, { text: foreign })] : [];
  const runAll = async (run: Run) => {
    for (const op of ops) outcomes.push(await outcomeOf(op.elsewhere ? front.query : run, op));
  };
  if (kind === 'crowd') outcomes.push(...(await Promise.all(ops.map((op) => outcomeOf(front.query, op)))));
  else if (kind === 'pool') await runAll(front.query);
  else if (kind === 'list') outcomes.push(...(await runList(front, ops)));
  else if (kind === 'session') {
    await front.borrow(async (run) => {
      await runAll(run);
      // The native API is to clean up by itself, after all that it can see.
      if (name !== 'native' || ops.some(({ hidden }) => hidden)) await run(CLEAN_UP);
    });
  } else {
    const undo = new Error('roll back');
    const work = async (run: Run) => {
      await runAll(run);
      if (kind === 'rollback' || outcomes.slice(foreign ? 1 : 0).some((outcome) => 'code' in outcome)) throw undo;
    };
    await front.transaction(work).catch((error) => error === undo || outcomes.push({ code: error.code }));
  }
  // A later statement could overwrite a damaged value before anything has read it.
  return foreign ? [...outcomes, ...(await contentsOf({ outsider }))] : outcomes;
}

/** Every result, or else the first error with its place. */
function runList(front: Front, ops: Op[]): Promise<object[]> {
  const inTurn = async (run: Run) => {
    const results: Awaited<ReturnType<Run>>[] = [];
    for (const { text, values } of ops)
      results.push(
        await run(text, values).catch((error) => Promise.reject(Object.assign(error, { batchIndex: results.length }))),
      );
    return results;
  };
  return (front.list?.(ops) ?? front.transaction(inTurn)).then(
    (results) => results.map(({ rows, rowCount }) => ({ rows, rowCount: rowCount ?? 0 })),
    ({ code, message, batchIndex }) => [{ code: code ?? message, batchIndex }],
  );
}

async function contentsOf({ outsider }: Pick<Side, 'outsider'>): Promise<object[]> {
  const { rows: tables } = await outsider.query(ALL_TABLES);
  const dumps = tables.map(({ name }) => `select '${name}' as name, t::text as row from ${name} t`);
  return (await outsider.query(`${dumps.join(' union all ')} order by 1, 2`)).rows;
}

function compare(sides: Side[], [expected, ...others]: object[][]): string | undefined {
  for (const [index, found] of others.entries()) {
    for (let at = 0; at < Math.max(expected.length, found.length); at++) {
      if (isDeepStrictEqual(expected[at], found[at])) continue;
      const [theirs, ours] = [expected[at], found[at]].map((outcome) => inspect(outcome, { depth: 5 }));
      return `pg: ${theirs}\n${sides[index + 1].name}: ${ours}`;
    }
  }
  return undefined;
}
