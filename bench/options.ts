import { parseArgs } from 'node:util';
import { locate, type Location } from './databases';
import type { Plan } from './harness/runner';
import { UsageError } from './harness/usage-error';
import { table } from './report/format';
import { allEntrants, runsOn, workloads } from './workloads';
import type { Workload } from './workloads/workload';

const DEFAULT_ROUNDS = 5;
const DEFAULT_SECONDS = 1;
const DEFAULT_OUT = 'bench-results';
const SEE_HELP = 'See npm run bench -- --help.';

const FLAGS = {
  url: { type: 'string' },
  database: { type: 'string' },
  workloads: { type: 'string' },
  drivers: { type: 'string' },
  rounds: { type: 'string' },
  seconds: { type: 'string' },
  out: { type: 'string' },
  report: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const;

/** The flags that decide what is measured. */
const RUN_FLAGS = ['url', 'database', 'workloads', 'drivers', 'rounds', 'seconds'] as const;

type Flags = ReturnType<typeof parseArgs<{ options: typeof FLAGS }>>['values'];

export interface Options {
  readonly help: boolean;
  /** The folder for the JSON and the HTML. */
  readonly out: string;
  /** A saved run to report on, instead of measuring. */
  readonly report: string | undefined;
  /** Repeats the run. Safe to print: a URL is left out whole, as any part of one can hold a secret. */
  readonly command: string;
  readonly location: Location;
  readonly plan: Plan;
  /** Chosen, but not for this database. */
  readonly leftOut: readonly Workload[];
}

export const HELP = `Usage: npm run bench -- [options]

Compares Millrace with other drivers in a scratch schema, which is removed afterwards.

Options
  --url <url>           postgres://, mysql:// or sqlserver://; else DATABASE_URL, else an embedded PostgreSQL
  --database <name>     a throwaway server instead: postgres, or mariadb where mariadbd is installed
  --workloads <a,b>     which workloads to run (default: all; "point" selects its sizes, "shapes" every shape-*)
  --drivers <a,b>       which drivers to run (default: all); some workloads have their own
  --rounds <count>      interleaved rounds per workload (default: ${DEFAULT_ROUNDS})
  --seconds <seconds>   length of each driver's turn in a round (default: ${DEFAULT_SECONDS})
  --out <folder>        where the JSON and the HTML report go (default: ${DEFAULT_OUT})
  --report <file.json>  report on a saved run again, with no database
  -h, --help            show this text

Workloads
${listOf(workloads.filter(({ portable }) => portable === true))}

Workloads for PostgreSQL, MySQL and MariaDB
${listOf(workloads.filter(({ portable }) => portable === 'mysql'))}

Workloads for PostgreSQL only
${listOf(workloads.filter(({ portable }) => !portable))}

Drivers for PostgreSQL
${listOf(allEntrants('postgres'))}

Drivers for MySQL and MariaDB
${listOf(allEntrants('mysql'))}

Drivers for SQL Server
${listOf(allEntrants('sqlserver'))}`;

/** Throws a `UsageError` that names the flag at fault. */
export function parseOptions(args: string[], env: NodeJS.ProcessEnv): Options {
  const flags = readFlags(args);
  checkOutputFlags(flags);
  // The help and a saved run are also for someone whose DATABASE_URL cannot be read.
  const location = locationOf(flags, flags.help || flags.report ? {} : env);
  const { engine } = location;
  const chosen = select('workloads', flags.workloads, workloads);
  const leftOut = chosen.filter((workload) => !runsOn(workload, engine));
  if (leftOut.length === chosen.length) throw new UsageError(`Every chosen workload needs PostgreSQL. ${SEE_HELP}`);
  return {
    help: flags.help ?? false,
    out: flags.out ?? DEFAULT_OUT,
    report: flags.report,
    command: commandOf(flags, location),
    location,
    leftOut,
    plan: {
      engine,
      workloads: chosen.filter((workload) => !leftOut.includes(workload)),
      drivers: select('drivers', flags.drivers, allEntrants(engine)),
      rounds: flags.rounds === undefined ? DEFAULT_ROUNDS : positive('rounds', flags.rounds, 'whole number'),
      seconds: flags.seconds === undefined ? DEFAULT_SECONDS : positive('seconds', flags.seconds, 'number'),
    },
  };
}

function checkOutputFlags(flags: Flags): void {
  for (const name of ['out', 'report'] as const) {
    const path = flags[name];
    if (path === '' || path?.includes('://')) throw new UsageError(`--${name} must be a path. ${SEE_HELP}`);
  }
  const unused = flags.report && RUN_FLAGS.find((name) => flags[name] !== undefined);
  if (unused) throw new UsageError(`--report shows a saved run as it was measured; leave out --${unused}`);
}

function commandOf(flags: Flags, location: Location): string {
  const shown = { ...flags, url: location.url === undefined ? undefined : '<url>' };
  const words = RUN_FLAGS.flatMap((name) => (shown[name] ? [`--${name}`, shown[name].replace(/\s/g, '')] : []));
  return words.length > 0 ? `npm run bench -- ${words.join(' ')}` : 'npm run bench';
}

function locationOf({ url, database }: Flags, env: NodeJS.ProcessEnv): Location {
  if (database === undefined) return locate(url ?? (env.DATABASE_URL || undefined));
  if (url !== undefined) {
    throw new UsageError('Give --url for a running server or --database for a throwaway one, not both');
  }
  if (database === 'postgres') return { engine: 'postgres', url };
  if (database === 'mariadb') return { engine: 'mysql', url };
  throw new UsageError('--database must be postgres or mariadb; for any other server, give --url');
}

function listOf(items: readonly { name: string; summary: string }[]): string {
  const rows = items.map(({ name, summary }) => [name, summary]);
  return table(rows, 2);
}

function readFlags(args: string[]): Flags {
  try {
    return parseArgs({ args, options: FLAGS }).values;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    // Node's message repeats a stray argument, and the likeliest one is a URL with its password.
    const stray = code === 'ERR_PARSE_ARGS_UNEXPECTED_POSITIONAL';
    throw new UsageError(`${stray ? 'Every value needs a flag before it, such as --url' : message}\n${SEE_HELP}`);
  }
}

/** Keeps the order of `all`. A name also selects its numbered sizes: `point` is `point-1` and `point-64`. */
function select<T extends { name: string; family?: string }>(
  flag: string,
  list: string | undefined,
  all: readonly T[],
): readonly T[] {
  if (list === undefined) return all;
  const chosen = list.split(',').flatMap((entry) => {
    const wanted = entry.trim();
    const matches = all.filter(({ name, family }) => [name, name.replace(/-\d+$/, ''), family].includes(wanted));
    if (matches.length > 0) return matches;
    throw new UsageError(`--${flag} has no "${wanted}"; choose from ${all.map(({ name }) => name).join(', ')}`);
  });
  return all.filter((item) => chosen.includes(item));
}

function positive(flag: string, text: string, kind: 'number' | 'whole number'): number {
  const value = Number(text);
  if (value > 0 && (kind === 'number' ? Number.isFinite(value) : Number.isInteger(value))) return value;
  throw new UsageError(`--${flag} must be a ${kind} above 0, not "${text}"`);
}
