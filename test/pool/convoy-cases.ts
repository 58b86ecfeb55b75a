// What is tested of convoys both on a direct connection and behind poolers.
import { Client } from 'pg';
import type { DataSourceOptions } from '../../src';
import { times, until } from '../support/data-source';
import { closedGate } from '../support/gate';
import { postgresTest } from '../support/postgres';
import { startProxy } from '../support/proxy';
import { openOnVirtualClock } from '../support/virtual-clock';
import { onTheWire } from '../support/wire-log';

const direct = async (_t, url: string) => ({ url });
export const DIVIDE = 'select 60 / $1::int as n';
export const TEN = Array.from({ length: 10 }, (_, n) => n + 1);
export const quotients = (divisors: number[]) => divisors.map((n) => Math.trunc(60 / n));
export const count = (types: string, type: string) => types.split(type).length - 1;

/** On a clock that stands still, every statement that has run once is known to be quick. */
export async function quick(t, target, options: DataSourceOptions = {}) {
  const proxy = await startProxy(t, target.url);
  const { db, clock } = openOnVirtualClock(t, proxy, { pool: { max: 1 }, ...options });
  const divide = async (n, callOptions?) => (await db.query(DIVIDE, [n], callOptions)).rows[0].n;
  await divide(1);
  return { db, clock, proxy, divide, wire: (work) => onTheWire(proxy.links[0], work) };
}

export function testOwnErrors(name: string, start = direct) {
  postgresTest(`an error is its own caller's alone, wherever it stands, behind ${name}`, async (t, server) => {
    const front = await start(t, server.url);
    for (const bad of [0, 'x']) {
      for (const place of [0, 2, 3, 4, 9]) {
        const { db, divide, wire } = await quick(t, front);
        const divisors: unknown[] = TEN.with(place, bad as number);
        for (let round = 0; round < 3; round++) {
          const outcomes = await Promise.all(divisors.map((n) => divide(n).catch(({ code }) => code)));
          t.same(outcomes, quotients(TEN).with(place, (bad === 0 ? '22012' : '22P02') as never));
        }
        t.equal(await db.transaction(async (tx) => (await tx.query(DIVIDE, [2])).rows[0].n), 30);
        t.equal(count((await wire(() => times(10, () => divide(1)))).types, 'S'), 1);
        await db.close();
      }
    }
  });
}

export function testStall(name: string, start = direct) {
  postgresTest(`a convoy that stalls is broken up and lets go of its locks, behind ${name}`, async (t, server) => {
    await server.admin('drop table if exists early; create table early as select 1 as n');
    const gate = await closedGate(t, server);
    const { db, clock, divide } = await quick(t, await start(t, server.url), { pool: { max: 3, min: 3 } });
    await db.ready();
    const early = async () => (await db.query('select n from early')).rows[0].n;
    await Promise.all([early(), db.query(gate.text, [0])]);

    let neighbours: unknown;
    const [before, blocked, after] = [early(), db.query(gate.text, [gate.key]), divide(2)];
    void Promise.all([before, after]).then((answers) => (neighbours = answers));
    await gate.reached();
    const migration = new Client({ connectionString: server.url });
    await migration.connect();
    t.teardown(() => migration.end());
    let isAltered = false;
    void migration.query('alter table early add m int').then(() => (isAltered = true));
    await until(() => clock.advance(5).then(() => isAltered && neighbours));
    t.same(neighbours, [1, 30]);
    await gate.open();
    t.same((await blocked).rows, [{ key: gate.key }]);
  });
}
