import { isDeepStrictEqual } from 'node:util';
import t from 'tap';
import { runTrial, runTrials, type Trial } from '../../support/damaging-proxy';
import { failureOf, open, until } from '../../support/data-source';
import { mysqlFraming } from '../../support/framing';
import { count, definition, EOF, error, framed, int, join, OK, resultSet, row } from './packets';
import { startMysqlPeer } from './peer';

t.setTimeout(180_000);

const COLUMNS = [
  { name: 'tag', type: 3 },
  { name: 'name', type: 253 },
];
const cells = (tag: number, text: string) => [{ text: `${tag}`, binary: int(4, tag) }, { text }];

t.test('whichever packet of a login, a query, a prepare or an execution is damaged, every call settles', async (t) => {
  t.setTimeout(170_000);
  const { url } = await startMysqlPeer(t, {
    answer(request, isBinary) {
      const tag = isBinary ? request.readInt32LE(request.length - 4) : Number(/\d/.exec(request.toString())![0]);
      return resultSet(COLUMNS, [cells(tag, 'a'), cells(tag, 'b')], isBinary);
    },
  });
  const trial: Trial = {
    url,
    framing: mysqlFraming,
    async ask(db, tag) {
      const { rows } = await db.query('select * from t where tag = ?', [tag]);
      return isDeepStrictEqual(
        rows,
        ['a', 'b'].map((name) => ({ tag, name })),
      );
    },
  };
  const sound = await runTrial(trial);
  t.same(sound.outcomes, ['right', 'right', 'right']);
  const trials = await runTrials(trial, sound.packets, 200);
  // The protocol has no checksum, so a flipped byte can make another valid answer. Silence ends in a timeout.
  const misframed = trials.filter(({ how }) => how !== 'flip');
  t.same(
    misframed.filter(
      ({ outcomes }) =>
        !outcomes.every((each) => /^(?:right|protocol|query-timeout|connection-failed|authentication)$/.test(each)),
    ),
    [],
  );
  t.ok(trials.some(({ outcomes }) => outcomes.includes('protocol')));
});

t.test('an answer that breaks the protocol is named, and costs its connection', async (t) => {
  const [column] = COLUMNS.map(definition);
  const sound = resultSet(COLUMNS, [cells(1, 'a'), cells(1, 'b')]);
  const answers: [RegExp, Buffer[] | Buffer][] = [
    [/local file/, [join(0xfb, 'notes.txt')]],
    [/65536 columns/, [count(65_536)]],
    [/ 0 columns/, [join(252, 0, 0)]],
    [/fewer columns/, [count(2), column, EOF]],
    [/more columns/, [count(1), column, column]],
    [/described a column in/, [count(1), Buffer.alloc(70_000, 1)]],
    [/empty packet/, [Buffer.alloc(0)]],
    [/ends too soon/, [count(1), column, EOF, count(2n ** 62n), EOF]],
    [/does not match/, [count(1), column, EOF, row(cells(1, 'a'), false), EOF]],
    [/packet 6 where 5/, join(framed(sound.slice(0, 4), 1), framed(sound.slice(5), 6))],
    [/more than the answer/, join(framed([OK], 1), framed([OK], 1))],
    [/more than the answer/, join(framed([error(1146, 'no table')], 1), framed([error(1146, 'no table')], 1))],
  ];
  for (const [message, answer] of answers) {
    const peer = await startMysqlPeer(t, { answer: () => answer });
    t.match(await failureOf(open(t, peer).query('select 1')), { kind: 'protocol', message });
    await until(() => peer.sockets[0].closed);
    t.equal(peer.received.at(-1)!.toString(), '\x03select 1', 'nothing is sent in reply');
  }
});

t.test('a damaged packet on an idle connection costs the connection, not the process', async (t) => {
  for (const payload of [join(0xff), join(0xff, 1), Buffer.alloc(0), OK]) {
    const peer = await startMysqlPeer(t, {});
    const db = open(t, peer, { pool: { max: 1 } });
    await db.query('do 1');
    peer.sockets[0].write(framed([payload], 0));
    await until(() => peer.sockets[0].closed);
    t.equal((await db.query('do 1')).command, 'DO');
  }
});

t.test("the error with which MySQL hangs up is a lost connection, whatever its packet's number", async (t) => {
  const idle = error(4031, 'Disconnected because of inactivity. See wait_timeout.');
  for (const [errno, answer] of [
    [4031, framed([idle], 0)],
    [4031, framed([idle], 1)],
    [3169, framed([error(3169, 'Session was killed')], 1)],
  ] as const) {
    const peer = await startMysqlPeer(t, { answer: () => answer });
    t.match(await failureOf(open(t, peer).query('delete from t')), {
      kind: 'connection-lost',
      errno,
      safeToRetry: false,
    });
  }
});

t.test('a packet over maxAllowedPacket is refused on its header', async (t) => {
  const peer = await startMysqlPeer(t, { answer: () => join(int(3, 1001), 1) });
  const db = open(t, peer, { driverOptions: { maxAllowedPacket: 1000 } });
  t.match(await failureOf(db.query('select 1')), { kind: 'limit', message: /1000 bytes/ });
  await until(() => peer.sockets[0].closed);
});
