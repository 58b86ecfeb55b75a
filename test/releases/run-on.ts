import { join } from 'node:path';
import t, { type Test } from 'tap';
import type { LocalMariadb } from '../../bench/support/local-mariadb';
import { checkModel } from '../faults/check-model';
import { mariadb } from '../faults/engines';
import { serverAt } from '../support/mariadb-admin';
import { startRelease, type Release } from '../support/mysql-releases';
import { skipIfUnavailable } from '../support/unavailable';

/** The files that test the MySQL driver on whichever server they are given. */
const FILES = [
  'conformance/mariadb',
  'callable/mariadb',
  'drivers/mysql/batch',
  'drivers/mysql/pipelining',
  'drivers/mysql/same-answers',
  'drivers/mysql/types',
  'drivers/mysql/values',
  'answers/mysql/differential',
  'faults/mariadb-boundaries',
];

/** Runs each of them, and the model, on a throwaway server of that release. */
export function runOn(release: Release): void {
  let starting: Promise<LocalMariadb> | undefined;
  t.setTimeout(900_000);
  t.teardown(() =>
    starting?.then(
      (server) => server.stop(),
      () => {},
    ),
  );
  const test = (name: string, body: (t: Test, url: string) => unknown) =>
    void t.test(`${name} on ${release}`, { timeout: 900_000 }, async (t) => {
      try {
        await body(t, (await (starting ??= startRelease(release, { settings: { max_connections: '300' } }))).url);
      } catch (error) {
        skipIfUnavailable(t, error);
      }
    });

  for (const file of FILES) {
    // tap names a test's folder after the arguments too, and the releases run side by side.
    // It also adds a module loader, under which only tsx can start a TypeScript file.
    const args = ['--import', 'tsx', join(__dirname, '..', `${file}.test.ts`), release];
    test(file, (t, url) =>
      t.spawn(process.execPath, args, { env: { ...process.env, MYSQL_URL: url }, timeout: 900_000 }, file),
    );
  }
  test('the model', (t, url) => checkModel(t, serverAt(url), mariadb, { operations: 4000, calm: 40 }));
}
