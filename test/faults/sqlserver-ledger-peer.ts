import { tdsFraming } from '../support/framing';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Test } from 'tap';
import type { Server } from '../conformance/subject';
import { startTdsPeer, type TdsAnswer, type TdsCall, type TdsStep } from '../support/tds';
import type { Engine } from './engines';
import { CREATE_LEDGER } from './ledger';

/** The peer runs no SQL, so these texts only have to be told apart. */
export const scriptedSqlServer: Engine = {
  name: 'the scripted TDS peer',
  framing: tdsFraming,
  hasCopy: false,
  sleep: 'dbo.sleep(:seconds)',
  echo: ':token',
  sessions: 'select session_id as id from sys.dm_exec_sessions',
  kill: (id) => `kill ${id}`,
  procedure: 'create procedure plus_one @arg int, @res int output as set @res = @arg + 1',
  prepared: 'select count(*) as n from sys.dm_exec_cached_plans',
};

const NAME = 'nvarchar(128)';
const ROUTINE: TdsStep = {
  columns: { id: 'int', schema: NAME, name: NAME, kind: 'varchar(2)', text: 'nvarchar(max)' },
  rows: [[1, 'dbo', 'plus_one', 'P', scriptedSqlServer.procedure]],
};
const PARAMETERS: TdsStep = {
  columns: { id: 'int', at: 'int', name: NAME, out: 'bit', table: 'int', type: NAME, bytes: 'int', p: 'int', s: 'int' },
  rows: [
    [1, 1, '@arg', false, null, 'int', 4, 10, 0],
    [1, 2, '@res', true, null, 'int', 4, 10, 0],
  ],
};

/** A peer that answers the boundary scenarios' statements, and keeps the ledger's rows as their transactions commit. */
export async function startLedgerPeer(t: Test): Promise<Server> {
  const stored: number[] = [];
  /** The connections on which a statement is sleeping. It may still write after its client has gone. */
  const sleepers: number[] = [];
  const insert = (...ids: number[]): TdsStep => ({ count: ids.length, onCommit: () => stored.push(...ids) });

  async function insertLate(connection: number, id: number, seconds: number): Promise<TdsStep> {
    sleepers.push(connection);
    await sleep(seconds * 1000);
    sleepers.splice(sleepers.indexOf(connection), 1);
    return insert(id);
  }

  function answer({
    kind,
    procedure,
    sql = '',
    rows,
    connection,
    arguments: args = [],
  }: TdsCall): TdsAnswer | Promise<TdsStep> {
    const [first, second] = args.map(({ value }) => value);
    if (kind === 'bulk') return insert(...rows!.map(([id]) => id as number));
    if (procedure === 'sp_unprepare') return undefined;
    if (sql.includes('dbo.sleep')) return insertLate(connection, first, second);
    if (/insert into \[?ledger/.test(sql)) return insert(first);
    if (sql.startsWith('SELECT TOP 0')) return { columns: { id: 'int' } };
    if (sql.endsWith('as token')) return { columns: { token: NAME }, rows: [[first]] };
    if (sql.includes('union all')) {
      const selected = [...sql.matchAll(/select '?(\w)/g)];
      return { columns: { n: NAME }, rows: selected.map(([, value]) => [value]) };
    }
    if (sql.includes('sys.all_objects')) return ROUTINE;
    if (sql.includes('sys.all_parameters')) return PARAMETERS;
    if (sql.includes('[plus_one]')) return { columns: { 'return status': 'int', res: 'int' }, rows: [[0, first + 1]] };
    return undefined;
  }

  const { url, sessions } = await startTdsPeer(t, answer);
  return {
    url,
    async admin(sql) {
      if (sql === 'select id from ledger') return stored.map((id) => ({ id }));
      if (sql === scriptedSqlServer.sessions)
        return sessions.flatMap(({ closed }, id) => (closed && !sleepers.includes(id) ? [] : [{ id }]));
      if (sql === CREATE_LEDGER) stored.length = 0;
      else if (sql !== scriptedSqlServer.procedure) throw new Error(`the peer cannot run: ${sql}`);
      return [];
    },
  };
}
