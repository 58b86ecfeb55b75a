import { existsSync, readFileSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import { join } from 'node:path';
import t from 'tap';
import { postgresTest } from '../support/postgres';

const ROOT = join(__dirname, '../..');
const PAGE = readFileSync(join(ROOT, 'docs/architecture.md'), 'utf8');

/** The source files that a part of the page names, as paths under src/. */
function filesIn(text: string): string[] {
  return [...new Set(Array.from(text.matchAll(/`([\w-]+\/[\w/-]+\.ts)`/g), ([, path]) => path))].sort();
}

t.test('every source file that the page names exists', async (t) => {
  const files = filesIn(PAGE);
  t.ok(files.length > 20);
  t.strictSame(
    files.filter((path) => !existsSync(join(ROOT, 'src', path)) && !existsSync(join(ROOT, path))),
    [],
  );
});

postgresTest('the page names every file that a query runs through', async (t, { url }) => {
  const inspector = new Session();
  inspector.connect();
  t.teardown(() => inspector.disconnect());
  await inspector.post('Profiler.enable');
  await inspector.post('Profiler.startPreciseCoverage', { callCount: true });
  // The compiler's output, in which each source file is still a file, and reading an export calls no function.
  const { createDataSource } = require('../../build/modules') as typeof import('../../src');
  const db = createDataSource(url, { reprepareAfter: 'off' });
  t.teardown(() => db.close());

  const filesOfQuery = async () => {
    await inspector.post('Profiler.takePreciseCoverage');
    await db.query('select $1::int as id, $2::text as title', [7, 'a']);
    const { result } = await inspector.post('Profiler.takePreciseCoverage');
    const ran = result.filter(({ functions }) => functions.some(({ ranges }) => ranges[0].count > 0));
    return ran.flatMap(({ url }) => /\/build\/modules\/(.*)\.js$/.exec(url)?.[1].concat('.ts') ?? []);
  };
  // What every run has in common is the path of a promoted statement, without whatever timer happened to fire.
  const runs: string[][] = [];
  while (runs.length < 12) runs.push(await filesOfQuery());
  const always = runs.slice(-4).reduce((common, files) => common.filter((file) => files.includes(file)));

  const named = filesIn(/^## The path of a query$[^]*?^## /m.exec(PAGE)?.[0] ?? '');
  t.ok(always.includes('drivers/postgres/wire/wire.ts'), 'the path was traced');
  t.strictSame(always.filter((file) => !named.includes(file)).sort(), []);
});
