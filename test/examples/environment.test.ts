import t from 'tap';
import { startExample } from './example-process';

for (const file of ['http-service/main.mjs', 'switch-from-pg/main.mjs', 'routines.mjs', 'routed-transactions.mjs']) {
  t.test(`${file} says what to set when DATABASE_URL is missing`, async (t) => {
    const { code, stdout, stderr } = await startExample(t, file, {}).ended;
    t.strictSame({ code, stdout }, { code: 2, stdout: '' });
    t.match(stderr, /^DATABASE_URL is not set\.\n.*\n {2}export DATABASE_URL=postgres:\/\/\S+\n$/);
  });
}

t.test("another database's URL is refused without being shown", async (t) => {
  const { code, stderr } = await startExample(t, 'routines.mjs', { DATABASE_URL: 'mysql://app:secret@/shop' }).ended;
  t.equal(code, 2);
  t.match(stderr, /^DATABASE_URL is not a postgres:\/\/ URL/);
  t.notMatch(stderr, 'secret');
});
