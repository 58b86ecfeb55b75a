import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../src/cli/run';
import { failureOf, open } from '../support/data-source';
import { startProxy } from '../support/proxy';
import { RUNS, type Server, type Subject } from './subject';

/**
 * What each database's `routines.create` must make, beside the tables `post_comment (id, post_id, review)` with
 * (1, 1, 'Good'), (2, 1, 'Excellent'), (3, 2, 'Poor'); `customer (id generated, name)`; `product (name, price)` with
 * ('tea', 10.00); and `tenant (name)`:
 *
 * - plus1inout(IN arg, OUT res)
 * - count_comments(post_id, OUT n), and the function fn_count_comments(post_id)
 * - post_comments(post_id, OUT n): the comments' id and review by id, as a cursor or a result set, and their number
 * - create_customer(name, OUT id), get_customer(id, OUT name), list_customers(), each followed by OUT code, OUT message;
 *   get_customer gives 404, 'not found' for an unknown id
 * - raise_price(name, percent, INOUT price), which updates the product; price is decimal(10, 2)
 * - create_tenant(name), with no result
 * - mixed_modes(OUT total, IN a, INOUT b, IN c): total = a + b + c, and b is doubled
 * - echo_bytes(IN data, OUT copy)
 */
export interface RoutineFixture {
  create: string[];
  /** Drops plus1inout and makes it anew as (IN arg, IN step, OUT res). */
  redefine: string[];
  hasCursors: boolean;
  /** The catalog cannot tell OUT from INOUT, so each of them has a place among the arguments. */
  hasOnlyInOut?: boolean;
}

const repeat = async (body: () => Promise<unknown>) => {
  for (let i = 0; i < RUNS; i++) await body();
};

export function routineTests({ test, routines }: Subject) {
  let created: Promise<unknown> | undefined;
  const setUp = async (t, server: Server, url = server.url) => {
    await (created ??= routines.create.reduce(
      (before, text) => before.then(() => server.admin(text)),
      Promise.resolve<unknown>(undefined),
    ));
    return open(t, url, { pool: { max: 1 } });
  };
  const forOut = routines.hasOnlyInOut ? [undefined] : [];
  const comments = [
    { id: 1, review: 'Good' },
    { id: 2, review: 'Excellent' },
  ];

  test('IN, OUT and INOUT, by name and by position, past the prepare threshold', async (t, server) => {
    const db = await setUp(t, server);
    await repeat(async () => {
      t.strictSame((await db.call('plus1inout', { arg: 1 })).out, { res: 2 });
      t.strictSame((await db.call('plus1inout', [null])).out, { res: null });
      t.strictSame((await db.call('count_comments', [1])).out, { n: 2 });
      t.strictSame((await db.call('fn_count_comments', { post_id: 2 })).returnValue, 1);
      t.strictSame((await db.call('mixed_modes', [...forOut, 1, 2, 3])).out, { total: 6, b: 4 });
      t.strictSame((await db.call('mixed_modes', { c: 3, b: 2, a: 1 })).out, { total: 6, b: 4 });
      t.strictSame((await db.call('echo_bytes', [Buffer.from([0, 39, 92, 255])])).out, {
        copy: Buffer.from([0, 39, 92, 255]),
      });
    });
    t.ok(db.stats().statements.preparedExecutions > 0);
  });

  test('rows come together with an OUT value, every time', async (t, server) => {
    const db = await setUp(t, server);
    await repeat(async () => {
      const { out, resultSets } = await db.call('post_comments', [1]);
      t.strictSame([routines.hasCursors ? out.comments : resultSets[0].rows, out.n], [comments, 2]);
    });
  });

  test("a call joins its caller's transaction and rolls back with it", async (t, server) => {
    const db = await setUp(t, server);
    await repeat(() =>
      failureOf(
        db.transaction(async (tx) => {
          t.strictSame((await tx.call('raise_price', ['tea', 10, '10.00'])).out, { price: '11.00' });
          t.match(await tx.call('create_tenant', ['gone']), { out: {}, resultSets: [] });
          throw new Error('undo');
        }),
      ),
    );
    await db.call('create_tenant', ["o'kept"]);
    t.same(
      [
        await server.admin('select name from tenant'),
        (await server.admin('select price from product')).map(({ price }) => Number(price)),
      ],
      [[{ name: "o'kept" }], [10]],
    );
  });

  test('JDBC escapes', async (t, server) => {
    const db = await setUp(t, server);
    await using connection = await db.getConnection();
    const procedure = connection.prepareCall('{call plus1inout(?, ?)}').registerOutParameter(2);
    await repeat(async () => {
      t.equal((await procedure.execute([1])).out.res, 2);
      t.equal((await connection.prepareCall('{? = call fn_count_comments(?)}').execute([1])).returnValue, 2);
      t.equal((await connection.prepareCall('{? = call upper(?)}').execute(['loud'])).returnValue, 'LOUD');
      t.same((await connection.prepareCall('{ CALL mixed_modes(?, 1, ?, -3) }').execute([...forOut, 2])).out, {
        total: 0,
        b: 4,
      });
    });
    t.match(await failureOf(procedure.execute([1, 2, 3])), { kind: 'usage', message: /3 values for [12] / });
    t.match(await failureOf(connection.prepareCall('{call plus1inout(?, ?)}').registerOutParameter(1).execute([1])), {
      message: /registered as OUT, and it is IN/,
    });
    t.match(
      await failureOf(
        connection.prepareCall('{call plus1inout(?, ?)}', { escapeSyntaxCallMode: 'select' }).execute([1]),
      ),
      { message: /needs a function/ },
    );
    await procedure[Symbol.asyncDispose]();
    t.equal((await failureOf(procedure.execute([1]))).kind, 'closed');
  });

  test('JDBC escapes with named placeholders', async (t, server) => {
    const db = await setUp(t, server);
    const procedure = db.prepareCall('{call mixed_modes(:sum, :n, :other, :n)}').registerOutParameter('sum');
    await repeat(async () => {
      t.strictSame((await procedure.execute({ other: 2, n: 1 })).out, { total: 4, b: 4 });
      t.equal((await db.prepareCall('{? = call fn_count_comments(:id)}').execute({ id: 1 })).returnValue, 2);
      t.strictSame((await db.prepareCall('{call plus1inout(:arg, :res)}').execute({ arg: null })).out, { res: null });
    });
    const failure = (text, values) => failureOf(db.prepareCall(text).execute(values));
    t.match(await failure('{call plus1inout(:value)}', { vaule: 1 }), {
      kind: 'usage',
      message: /no value for :value.*Did you mean "vaule"/,
    });
    t.match(await failure('{call plus1inout(:constructor)}', {}), { message: /no value for :constructor/ });
    t.match(await failure('{call plus1inout(:value)}', [1]), { message: /takes an object: \{ value/ });
    t.match(await failure('{call plus1inout(?)}', { arg: 1 }), { message: /write the placeholders as :name/ });
  });

  test('a typed interface with status fields', async (t, server) => {
    const db = await setUp(t, server);
    const shop = db.procedures<any>({
      status: true,
      methods: {
        names: { name: 'list_customers', mapRow: ({ name }) => name },
        increment: { name: 'plus1inout', status: false },
      },
    });
    const names = [];
    await repeat(async () => {
      names.push(`Ada ${names.length}`);
      t.equal(await shop.getCustomer(await shop.createCustomer(names.at(-1))), names.at(-1));
      t.same(await shop.names(), names);
      t.match(await failureOf(shop.getCustomer(-1)), { kind: 'routine-status', status: 404, message: /not found/ });
      t.equal(await shop.increment(1), 2);
    });
    t.same(await db.procedures<any>().mixedModes(...forOut, 1, 2, 3), { total: 6, b: 4 });
    t.equal(await db.procedures<any>().fnCountComments(1), 2);
  });

  test('a wrong name or argument gets the candidates', async (t, server) => {
    const db = await setUp(t, server);
    t.match(await failureOf(db.call('plus1inuot', [1])), { kind: 'usage', message: /Did you mean "plus1inout"/ });
    t.match(await failureOf(db.call('plus1inout', { agr: 1 })), {
      kind: 'usage',
      message: /Did you mean "arg".*\n.*plus1inout\(in arg int/s,
    });
    t.match(await failureOf(db.call('plus1inout', [])), { message: /no value for "arg"/ });
    t.match(await failureOf(db.call('x(); drop table tenant; --')), { kind: 'usage' });
  });

  test('a warm call is one round trip and one event; a declared one reads no catalog', async (t, server) => {
    const proxy = await startProxy(t, server.url);
    const db = await setUp(t, server, proxy.url);
    await repeat(() => db.call('plus1inout', [1]));
    const events = [];
    db.on('query', ({ kind, values }) => events.push({ kind, values }));
    const [link] = proxy.links;
    link.chunks.length = 0;
    await db.call('plus1inout', [1]);
    t.same([link.roundTrips, events], [1, [{ kind: 'callable', values: undefined }]]);
    link.chunks.length = 0;
    const signature = {
      kind: 'procedure',
      parameters: [
        { name: 'post_id', type: 'int' },
        { name: 'n', type: 'int', mode: 'out' },
      ],
    } as const;
    t.same((await db.call('count_comments', [1], { signature })).out, { n: 2 });
    t.notMatch(link.sent('client').toString('latin1').replaceAll('\0', ''), /pg_proc|information_schema|sys\./i);
  });

  test('a burst of first calls reads the catalog once', async (t, server) => {
    const sentFor = async (callers: number) => {
      const proxy = await startProxy(t, server.url);
      const db = await setUp(t, server, proxy.url);
      const results = await Promise.all(Array.from({ length: callers }, (_, n) => db.call('plus1inout', [n])));
      t.same(
        results.map(({ out }) => out.res),
        results.map((_, n) => n + 1),
      );
      return proxy.links[0]
        .sent('client')
        .toString('latin1')
        .replaceAll('\0', '')
        .match(/pg_proc|information_schema|sys\.all/gi)!.length;
    };
    t.equal(await sentFor(20), await sentFor(1));
  });

  test('generated types compile, reject a wrong argument, and --check notices a change', async (t, server) => {
    await setUp(t, server);
    const dir = t.testdir();
    const file = join(dir, 'routines.ts');
    const generate = (...flags) =>
      run(['generate', '--url', server.url, '--out', file, '--status', ...flags], {
        env: {},
        print() {},
        printError() {},
      });
    t.same([await generate(), await generate('--check')], [0, 0]);
    writeFileSync(
      join(dir, 'use.ts'),
      `import { createDataSource } from 'millrace';
      import { routinesOptions } from './routines';
      const shop = createDataSource().procedures(routinesOptions);
      export const result: Promise<number | null> = shop.plus1inout(1);
      export const name: Promise<string | null> = shop.getCustomer(1);
      // @ts-expect-error
      void shop.plus1inout('one');
      // @ts-expect-error
      void shop.mixedModes(1);`,
    );
    const compilerOptions = {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      target: 'es2022',
      module: 'node16',
      types: ['node'],
      paths: { millrace: [join(__dirname, '../../dist/index.d.ts')] },
    };
    writeFileSync(join(dir, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['use.ts'] }));
    t.equal(
      execFileSync(process.execPath, [require.resolve('typescript/bin/tsc'), '-p', dir], { encoding: 'utf8' }),
      '',
    );
    writeFileSync(file, readFileSync(file, 'utf8').replace('plus1inout(', 'plus2inout('));
    t.equal(await generate('--check'), 1);
  });

  test('a routine that has changed is read again', async (t, server) => {
    const db = await setUp(t, server);
    await repeat(() => db.call('plus1inout', [1]));
    const other = await setUp(t, server);
    await repeat(() => other.call('plus1inout', [1]));
    for (const text of routines.redefine) await server.admin(text);
    t.same((await db.call('plus1inout', [1, 5])).out, { res: 6 });
    t.match(await failureOf(other.call('plus1inout', [1])), { kind: 'usage', message: /no value for "step"/ });
  });
}
