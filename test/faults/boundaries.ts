import { deepStrictEqual } from 'node:assert';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { createDataSource, sql, type DataSource } from '../../src';
import type { Server, Subject } from '../conformance/subject';
import { times, until } from '../support/data-source';
import { FAULTS, startBoundaryProxy, type Fault } from './boundary-proxy';
import type { Engine } from './engines';
import { CREATE_LEDGER, INSERT, Ledger, Undo } from './ledger';

interface Scene {
  db: DataSource;
  engine: Engine;
  ledger: Ledger;
  label: string;
}

export interface Scenario {
  name: string;
  /** Runs before the fault is armed. Without it, the connection is not open yet. */
  prepare?(scene: Scene): Promise<unknown>;
  /** Gives whether everything in it succeeded. */
  run(scene: Scene): Promise<boolean>;
  needsCopy?: boolean;
}

const PATIENT = { connectTimeout: '30s', queryTimeout: '30s', cancelTimeout: '5s' } as const;
/** What ends a stall. On a busy machine these also fire early, which no invariant may depend on. */
const HASTY = { connectTimeout: 250, queryTimeout: 250, cancelTimeout: 100 } as const;
const AT_ONCE = 10;

const connect = ({ db }: Scene) => db.ready();
const insert = ({ db, ledger, label }: Scene) => ledger.write(label, 1, ([id]) => db.query(INSERT, { id }));
const succeeds = async ({ ledger, label }: Scene, work: () => Promise<unknown>) => !(await ledger.attempt(label, work));
const all = async (parts: Promise<boolean>[]) => (await Promise.all(parts)).every(Boolean);

function echo(scene: Scene, token: string) {
  const { db, engine } = scene;
  return succeeds(scene, async () =>
    deepStrictEqual((await db.query(`select ${engine.echo} as token`, { token })).rows, [{ token }]),
  );
}

const SCENARIOS: Scenario[] = [
  { name: 'connect', run: insert },
  {
    name: 'query',
    prepare: connect,
    // Unprepared, promoted, and prepared.
    run: async (scene) => [await insert(scene), await insert(scene), await insert(scene)].every(Boolean),
  },
  {
    name: 'pipeline',
    async prepare(scene) {
      scene.db.reconfigure({ pipeline: 'all' });
      for (let run = 0; run < 4; run++) await all([echo(scene, 'warm'), insert(scene)]);
    },
    run: (scene) => all([echo(scene, 'a'), insert(scene), echo(scene, 'b'), insert(scene)]),
  },
  {
    name: 'convoy',
    async prepare(scene) {
      for (let run = 0; run < 20; run++) await echo(scene, 'warm');
    },
    run: (scene) => all(['a', 'b', 'c'].map((token) => echo(scene, token))),
  },
  {
    name: 'list',
    prepare: connect,
    run: ({ db, ledger, label }) =>
      ledger.write(label, 2, (ids) => db.transaction(ids.map((id) => sql`insert into ledger (id) values (${id})`))),
  },
  {
    name: 'transaction',
    prepare: connect,
    run: ({ db, ledger, label }) =>
      ledger.write(label, 2, ([first, second]) =>
        db.transaction({ isolation: 'repeatable read' }, async (tx) => {
          await tx.query(INSERT, { id: first });
          await tx.transaction((inner) => inner.query(INSERT, { id: second }));
        }),
      ),
  },
  {
    name: 'savepoint rollback, and a stream left early',
    prepare: connect,
    run: ({ db, ledger, label }) =>
      ledger.write(label, 1, ([id]) =>
        db.transaction(async (tx) => {
          await tx.query(INSERT, { id });
          const undone = tx.transaction(async (inner) => {
            await inner.query(INSERT, { id: ledger.take() });
            throw new Undo();
          });
          // Whatever the nested one failed with, its row must not be committed.
          await undone.catch(() => {});
          for await (const _ of tx.stream('select 1 as n union all select 2', [], { fetchSize: 1 })) break;
        }),
      ),
  },
  {
    name: 'release in mid-transaction',
    prepare: connect,
    run: (scene) =>
      succeeds(scene, async () => {
        await using connection = await scene.db.getConnection({ isolation: 'serializable' });
        await connection.begin();
        await connection.query(INSERT, { id: scene.ledger.take() });
      }),
  },
  {
    name: 'call',
    prepare: connect,
    run: (scene) =>
      succeeds(scene, async () => deepStrictEqual((await scene.db.call('plus_one', [1])).out, { res: 2 })),
  },
  {
    name: 'batch',
    prepare: connect,
    run: ({ db, ledger, label }) =>
      ledger.write(label, 3, (ids) =>
        db.batch(
          INSERT,
          ids.map((id) => ({ id })),
        ),
      ),
  },
  {
    name: 'stream',
    prepare: connect,
    run: (scene) =>
      succeeds(scene, async () => {
        const seen: unknown[] = [];
        for await (const { n } of scene.db.stream(`select 'a' as n union all select 'b' union all select 'c'`, [], {
          fetchSize: 2,
        }))
          seen.push(n);
        deepStrictEqual(seen, ['a', 'b', 'c']);
      }),
  },
  {
    name: 'COPY in',
    needsCopy: true,
    prepare: connect,
    run: ({ db, ledger, label }) =>
      ledger.write(label, 3, (ids) =>
        pipeline(Readable.from(ids.map((id) => `${id}\n`)), db.copyFrom('copy ledger from stdin')),
      ),
  },
  {
    name: 'COPY out',
    needsCopy: true,
    prepare: connect,
    run: (scene) =>
      succeeds(scene, async () =>
        deepStrictEqual(await text(scene.db.copyTo('copy (select generate_series(1, 3)) to stdout')), '1\n2\n3\n'),
      ),
  },
  {
    name: 'cancel',
    prepare: connect,
    async run(scene) {
      const { db, engine, ledger, label } = scene;
      // The write ends by itself soon, since a fault can swallow its cancel.
      const slow = `insert into ledger (id) select :id from (select ${engine.sleep} as slept) pause`;
      await ledger.write(label, 1, ([id]) => db.query(slow, { id, seconds: 0.4 }, { timeout: 30 }));
      return insert(scene);
    },
  },
];

/** Plays a scenario through a proxy of its own, and checks that the pool recovers and leaves no socket behind. */
async function play(server: Server, engine: Engine, ledger: Ledger, scenario: Scenario, fault?: Fault, at?: number) {
  const label = `${scenario.name}, ${fault} at ${at}`;
  const proxy = await startBoundaryProxy(server.url, engine.framing);
  const db = createDataSource({
    url: proxy.url,
    sslmode: 'disable',
    prepareThreshold: 2,
    pool: { max: 1 },
    ...PATIENT,
  });
  let connections = 0;
  db.on('connect', () => ++connections > 1 && ledger.violate(`${label}: the pool passed its max`));
  db.on('disconnect', () => connections--);
  try {
    const scene = { db, engine, ledger, label };
    await scenario.prepare?.(scene);
    if (fault === 'stall') db.reconfigure(HASTY);
    proxy.arm(fault, at);
    const succeeded = await scenario.run(scene);
    const { messages, injected } = proxy;
    if (!succeeded && (fault ?? 'trickle') === 'trickle') ledger.violate(`${label}: it failed on a sound link`);

    proxy.heal();
    db.reconfigure(PATIENT);
    // The first attempt may meet a connection whose loss is still on its way.
    if (!(await echo(scene, 'again')) && !(await echo(scene, 'once more')))
      ledger.violate(`${label}: the pool did not recover`);
    await db.close();
    await until(() => proxy.openSockets === 0).catch(() => ledger.violate(`${label}: a socket stayed open`));
    return { messages, injected };
  } finally {
    await db.close({ timeout: 0 });
    await proxy.close();
  }
}

export function boundaryTests(test: Subject['test'], engine: Engine, own: Scenario[] = []) {
  for (const scenario of [...SCENARIOS, ...own].filter(({ needsCopy }) => engine.hasCopy || !needsCopy)) {
    test(`${scenario.name}: a cut, a stall, a trickle and a half-close at every message boundary`, async (t, server) => {
      for (const text of [CREATE_LEDGER, engine.procedure]) await server.admin(text);
      const ledger = new Ledger(10_000);
      const { messages } = await play(server, engine, ledger, scenario);
      const cases = FAULTS.flatMap((fault) => Array.from({ length: messages }, (_, at) => ({ fault, at })));
      let injected = 0;
      await times(AT_ONCE, async () => {
        for (let next; (next = cases.shift());) {
          if ((await play(server, engine, ledger, scenario, next.fault, next.at)).injected) injected++;
        }
      });
      await until(async () => (await server.admin(engine.sessions)).length === 0);
      await ledger.audit(server);
      t.same(ledger.violations, []);
      // A run can have fewer messages than the first, when a timeout has ended it early.
      t.ok(injected >= 2 * messages, `${injected} faults injected over ${messages} messages`);
      t.comment(JSON.stringify(ledger.outcomes));
    });
  }
}
