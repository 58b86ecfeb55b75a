import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Test } from 'tap';
import type { Database } from '../../../bench/databases/database';
import { LinkUnavailableError } from '../../../bench/databases/link';
import { openPostgres } from '../../../bench/databases/postgres';
import { durableLinkTo } from '../../../bench/databases/postgres-durable';
import { Scope } from '../../../bench/harness/scope';
import { postgresTest } from '../../support/postgres';

async function open(t: Test, url: string): Promise<{ scope: Scope; database: Database }> {
  const scope = new Scope();
  t.teardown(() => scope.close());
  return { scope, database: await openPostgres(scope, url) };
}

postgresTest('skips the pooler, with the reason, unless its program is a current PgBouncer', async (t, { url }) => {
  const { scope, database } = await open(t, url);
  // Under root the program runs as nobody, who may not be able to reach the checkout.
  const folder = mkdtempSync(join(tmpdir(), 'millrace-test-'));
  t.teardown(() => rmSync(folder, { recursive: true }));
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, 'old'), '#!/bin/sh\necho PgBouncer 1.18.0\n', { mode: 0o755 });

  const reasons = { old: /1\.18\.0 does not track named statements/, missing: /does not run.*PGBOUNCER_BIN/ };
  for (const [name, reason] of Object.entries(reasons)) {
    process.env.PGBOUNCER_BIN = join(folder, name);
    const error = await database.openLink!(scope, 'pooler').catch((thrown) => thrown);
    t.type(error, LinkUnavailableError);
    t.match(error.message, reason);
  }
});

postgresTest('measures durable commits only on a server that has them', async (t, { url }) => {
  const { database } = await open(t, url);
  const having = (fsync: string, synchronous_commit: string) =>
    durableLinkTo({ ...database, settings: { fsync, synchronous_commit } });
  await t.rejects(having('off', 'on'), /not durable: it has fsync off/);
  await t.rejects(having('on', 'off'), /not durable: it has synchronous_commit off/);
  t.match((await having('on', 'on')).note, /^With fsync=on and synchronous_commit=on, .* ms\.$/);
});
