import tap from 'tap';
import { createApp, TSC } from '../pg/private-app';

const PROGRAM = `
import { sql, type Queryable, type Row } from 'millrace';
declare const db: Queryable;
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const is = <Wanted,>() => <Given,>(_: Given, ..._differs: Same<Given, Wanted> extends true ? [] : [never]) => {};

is<unknown[][]>()((await db.query('', [], { rowMode: 'array', timeout: 5 })).rows);
is<[number][]>()((await db.query<[number]>(sql\`\`, { rowMode: 'array' })).rows);
is<unknown[][]>()((await db.batch('', [], { rowMode: 'array' })).rows);
is<unknown[][]>()((await db.prepareStatement('').execute([], { rowMode: 'array' })).rows);
for await (const row of db.stream(sql\`\`, { rowMode: 'array' })) is<unknown[]>()(row);
is<unknown[]>()(await db.one('', undefined, { rowMode: 'array' }));
is<Row[]>()((await db.query('', { rowMode: 'array' })).rows);
is<Row>()(await db.one(sql\`\`, { timeout: 5 }));
is<{ id: number } | undefined>()(await db.maybeOne<{ id: number }>(''));
is<number>()(await db.scalar<number>('', [1]));
`;

// The compiler is slow on a busy machine.
tap.setTimeout(900_000);

void tap.test("rows are typed as arrays under rowMode: 'array', and as objects otherwise", async (t) => {
  const compilerOptions = { strict: true, noEmit: true, target: 'es2022', module: 'node16', skipLibCheck: true };
  const app = createApp(['@types/node'], {
    'main.mts': PROGRAM,
    'tsconfig.json': JSON.stringify({ compilerOptions, files: ['main.mts'] }),
  });
  t.equal(await app.node(TSC, '-p', '.').catch((error) => error.message), '');
});
