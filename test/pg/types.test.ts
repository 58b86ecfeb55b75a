import tap from 'tap';
import { createApp, fixture, TSC } from './private-app';

const FOR_PG = fixture('types/typical.ts');
const FOR_MILLRACE = FOR_PG.replaceAll("from 'pg'", "from 'millrace/pg'");

// Each test runs the compiler, which is slow on a busy machine.
tap.setTimeout(900_000);

/** What tsc reports on `files`: nothing if they compile. */
function compile(packages: string[], files: Record<string, string>, options: object) {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    target: 'es2022',
    lib: ['es2022'],
    module: 'node16',
    types: ['node'],
    ...options,
  };
  const app = createApp(['@types/node', ...packages], {
    ...files,
    'tsconfig.json': JSON.stringify({ compilerOptions, files: Object.keys(files) }),
  });
  return app.node(TSC, '-p', '.').catch((error) => error.message);
}

void tap.test(
  'code for @types/pg compiles as ESM and CommonJS, with every declaration checked and no @types/pg',
  async (t) => {
    t.equal(await compile([], { 'esm.mts': FOR_MILLRACE, 'cjs.cts': FOR_MILLRACE }, { skipLibCheck: false }), '');
  },
);

void tap.test('it compiles for a bundler too', async (t) => {
  t.equal(
    await compile(
      [],
      { 'main.ts': FOR_MILLRACE },
      { skipLibCheck: true, module: 'esnext', moduleResolution: 'bundler' },
    ),
    '',
  );
});

void tap.test('that code is valid for @types/pg, and libraries typed with it take our Pool and Client', async (t) => {
  const packages = ['@types/pg', '@types/pg-cursor', 'pg-query-stream', 'kysely', 'drizzle-orm'];
  t.equal(
    await compile(
      packages,
      { 'original.mts': FOR_PG, 'libraries.mts': fixture('types/libraries.ts') },
      { skipLibCheck: true },
    ),
    '',
  );
});

void tap.test('libraries typed with @types/pg 8.15 take them too', async (t) => {
  const packages = ['@types/pg-8.15', 'drizzle-orm'];
  const options = {
    skipLibCheck: true,
    preserveSymlinks: true,
    paths: { pg: ['./node_modules/@types/pg-8.15/index.d.ts'] },
  };
  t.equal(await compile(packages, { 'older.mts': fixture('types/older.ts') }, options), '');
});
