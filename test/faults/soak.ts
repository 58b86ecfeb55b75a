// `npm run soak`: the comparison with pg at length, and then the model of model.ts, on throwaway servers that it also
// crashes and restarts. On PostgreSQL the model runs once more behind each of fronts.ts.
import { existsSync, readdirSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { soakAnswers } from '../answers/differential/soak';
import type { Server } from '../conformance/subject';
import { serverAt as mariadbAt } from '../support/mariadb-admin';
import { startRelease } from '../support/mysql-releases';
import { CleanUps } from '../support/owner';
import { serverAt as postgresAt } from '../support/postgres-admin';
import { startTestMariadb } from '../support/servers/mariadb';
import { startLocalPostgres } from '../support/servers/postgres';
import { Unavailable } from '../support/unavailable';
import { mariadb, mysql, postgres, type Engine } from './engines';
import { FRONTS, LOGGING, startBehind, type Front } from './fronts';
import { CACHE_SIZE, CEILING, Model } from './model';

const USAGE = `Usage: npm run soak -- [--database postgres|mariadb|mysql] [--steps 100000] [--operations 1000000] [--seed 1]
  [--behind nothing|${FRONTS.join('|')}]`;
const CHECKPOINTS = 10;
/** Compiled code and caches are still filling up before this checkpoint. */
const WARM = 2;
const HEAP_SLACK_MB = 4;

// A commit reaches the operating system before it is acknowledged, which is enough to outlive the server's crash.
const DATABASES = {
  postgres: async () => {
    const local = await startLocalPostgres({ settings: LOGGING });
    return { engine: postgres, local, server: postgresAt(local.url) };
  },
  mariadb: async () => {
    const local = await startTestMariadb({ settings: { innodb_flush_log_at_trx_commit: '2' } });
    return { engine: mariadb, local, server: mariadbAt(local.url) };
  },
  mysql: async () => {
    const local = await startRelease('mysql');
    return { engine: mysql, local, server: mariadbAt(local.url) };
  },
};

interface Stage {
  engine: Engine;
  local: { kill(): Promise<void>; start(): Promise<void>; stop(): Promise<void> };
  server: Server;
  front?: Front;
}

async function behind(name: string): Promise<Stage> {
  const owner = new CleanUps();
  const stop = owner.run;
  try {
    const { server, front } = await startBehind(owner, name);
    return { engine: postgres, local: { ...server, stop }, server, front };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function sample(model: Model) {
  const statements = Number((await model.db.query(model.engine.prepared)).rows[0].n);
  global.gc!();
  const { heapUsed, external } = process.memoryUsage();
  const descriptors = existsSync('/dev/fd') ? readdirSync('/dev/fd').length : 0;
  return { megabytes: (heapUsed + external) / 1e6, descriptors: descriptors - model.db.stats().pool.total, statements };
}

async function soak({ engine, local, server, front }: Stage, operations: number, seed: number) {
  const restart = () => local.kill().then(() => local.start());
  const model = new Model(server, engine, { seed, operations, calm: 500, restart, front });
  const { ledger } = model;
  try {
    console.log(
      `${engine.name}${front ? ` behind ${front.name}` : ''}, seed ${seed}\n  operations   memory MB   other descriptors   server statements`,
    );
    await model.setUp();
    const samples: Awaited<ReturnType<typeof sample>>[] = [];
    for (let checkpoint = 1; checkpoint <= CHECKPOINTS && ledger.violations.length === 0; checkpoint++) {
      await model.runTo((operations * checkpoint) / CHECKPOINTS);
      const now = await sample(model);
      const warm = samples[WARM] ?? now;
      samples.push(now);
      console.log(
        `${model.done}`.padStart(12) +
          now.megabytes.toFixed(1).padStart(12) +
          `${now.descriptors}`.padStart(20) +
          `${now.statements}`.padStart(20),
      );
      if (now.megabytes > warm.megabytes + HEAP_SLACK_MB) ledger.violate('memory grew');
      // Some connections may still be closing.
      if (now.descriptors > warm.descriptors + CEILING) ledger.violate('sockets leaked');
      // PgBouncer keeps as many as its own setting says, 200 by default.
      if (now.statements > (front?.name === 'pgbouncer' ? 200 : (CACHE_SIZE + 1) * (engine === postgres ? 1 : CEILING)))
        ledger.violate('server-side statements leaked');
    }
    const stored = await model.finish();
    console.log('  outcomes', ledger.outcomes, '\n  disturbances', model.disturbances, `\n  ${stored} rows audited`);
    console.log(
      ledger.violations.length === 0 ? '  no violation\n' : `  VIOLATIONS\n${ledger.violations.join('\n')}\n`,
    );
    return ledger.violations.length === 0;
  } finally {
    await model.db.close({ timeout: 0 });
    await local.stop();
  }
}

async function main() {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({
    options: { database: text, steps: text, operations: text, seed: text, behind: text },
  });
  const numbers = [values.steps ?? 1e5, values.operations ?? 1e6, values.seed ?? 1].map(Number);
  const [steps, operations, seed] = numbers;
  const chosen = Object.entries(DATABASES).filter(([name]) => name === (values.database ?? name));
  const fronts = ['nothing', ...FRONTS].filter((name) => name === (values.behind ?? name));
  if (chosen.length * fronts.length === 0 || !numbers.every(Number.isInteger) || Math.min(steps, operations) < 0)
    throw new Error(USAGE);
  const hasPostgres = (values.database ?? 'postgres') === 'postgres';
  if (steps > 0 && hasPostgres && !(await soakAnswers(steps, seed, fronts))) process.exitCode = 1;
  if (operations === 0) return;
  const stages = fronts.flatMap((name): (() => Promise<Stage>)[] =>
    name === 'nothing' ? chosen.map(([, start]) => start) : hasPostgres ? [() => behind(name)] : [],
  );
  for (const start of stages) {
    try {
      if (!(await soak(await start(), operations, seed))) process.exitCode = 1;
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      console.log(`Skipped: ${error.message}\n`);
    }
  }
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
