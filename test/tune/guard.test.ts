import tap from 'tap';
import { classify } from '../../src/drivers/postgres/sql/classify';
import { Statement } from '../../src/statements/statement';
import { objectionTo, setsOnlyLocally } from '../../src/tune/replay/guard';

const KINDS = ['read', 'write', 'routine', 'transaction', 'session', 'copy', 'multi', 'other'] as const;
const admitted = (hasReadOnlyMode: boolean, allowWrites: boolean) =>
  KINDS.filter((kind) => objectionTo(kind, { allowWrites, hasReadOnlyMode }) === undefined);

void tap.test('only a server with a read-only mode is trusted to stop a write', async (t) => {
  t.same(admitted(true, false), ['read', 'write']);
  t.same(admitted(false, false), ['read']);
});

void tap.test('allowing writes admits whatever can run alone on any connection', async (t) => {
  t.same(admitted(false, true), ['read', 'write', 'routine', 'multi', 'other']);
});

void tap.test('a transaction may change a setting for itself, unless that could lift the read-only mode', async (t) => {
  const mayRun = (text: string) => setsOnlyLocally(new Statement(text, classify(text)));
  for (const text of ["set local app.tenant = '7'", "select set_config('app.tenant', $1, true)"])
    t.ok(mayRun(text), text);
  for (const text of [
    "set app.tenant = '7'",
    'set transaction read write',
    'set local transaction_read_only = off',
    'select set_config($1, $2, true)',
    'select pg_advisory_lock(1)',
  ])
    t.notOk(mayRun(text), text);
});
