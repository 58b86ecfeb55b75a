import { connect } from 'node:net';
import { isDeepStrictEqual } from 'node:util';
import t, { type Test } from 'tap';
import { runTrial, runTrials, startDamagingProxy, type Trial } from '../../support/damaging-proxy';
import { tdsFraming } from '../../support/framing';
import { failureOf, open, until } from '../../support/data-source';
import { startTdsPeer, type TdsHandler } from '../../support/tds';
import { int, join, sized, text } from '../../support/tds/bytes';
import { replyPackets } from '../../support/tds/packets';
import { Done, done, DoneStatus, loginAccepted, resultSet } from '../../support/tds/tokens';

t.setTimeout(180_000);

/** The answers to the prelogin, the login and its SET statements come first. */
const LOGIN = 1;
const FIRST_ANSWER = 3;
const END = done(Done.batch, 0);
const reply = (...tokens: (Buffer | number)[]) => replyPackets(join(...tokens), 51, true);

async function withAnswer(t: Test, index: number, change: (packet: Buffer) => Buffer, handler?: TdsHandler) {
  const peer = await startTdsPeer(t, handler);
  const proxy = await startDamagingProxy(peer.port, tdsFraming, (packet, at) =>
    at === index ? change(packet) : packet,
  );
  t.teardown(proxy.close);
  return { peer, proxy, db: open(t, peer, { port: proxy.port, pool: { max: 1 } }) };
}

t.test('whichever packet of a login, a query, a prepare or an execution is damaged, every call settles', async (t) => {
  t.setTimeout(170_000);
  const { url } = await startTdsPeer(t, ({ parameters = [] }) => ({
    columns: { tag: 'int', name: 'nvarchar(max)', price: 'decimal(5,2)' },
    rows: [[parameters.at(-1)?.value ?? 0, 'a', '1.50']],
  }));
  const trial: Trial = {
    url,
    framing: tdsFraming,
    // Damage could spell a redirection, which must lead nowhere else.
    options: (port) => ({ driverOptions: { options: { connector: async () => connect(port, '127.0.0.1') } } }),
    async ask(db, tag) {
      const { rows } = await db.query('select * from t where tag = @p1', [tag]);
      return isDeepStrictEqual(rows, [{ tag, name: 'a', price: '1.50' }]);
    },
  };
  const sound = await runTrial(trial);
  t.same(sound.outcomes, ['right', 'right', 'right']);
  const trials = await runTrials(trial, sound.packets, 200);
  // The protocol has no checksum, so a flipped byte can make another valid answer. Silence ends in a timeout.
  const misframed = trials.filter(({ how }) => how !== 'flip');
  const expected = /^(?:right|protocol|query-timeout|connection-failed|authentication)$/;
  t.same(
    misframed.filter(({ outcomes }) => !outcomes.every((each) => expected.test(each))),
    [],
  );
  t.ok(trials.some(({ outcomes }) => outcomes.includes('protocol')));
});

t.test('an answer that breaks the protocol costs its connection, and nothing else', async (t) => {
  const rows = resultSet([['n', 'int']], [[1]]);
  const endlessText = join(resultSet([['s', 'nvarchar(max)']], []), 0xd1, int(8, -2), int(4, 2 ** 32 - 1));
  const answers: [RegExp, Buffer][] = [
    [/Unknown type/, reply(1)],
    [/Unexpected token/, reply(rows, loginAccepted('shop'))],
    [/row outside/, reply(0xd1, END)],
    [/ends before/, reply(rows)],
    [/ends before/, reply(rows, done(Done.inProcedure, DoneStatus.more))],
    [/end of data/, reply(0x81, int(2, 65_534))],
    [/end of data/, reply(endlessText)],
    [/packet size\D+8/, reply(0xe3, sized(2, 4, text(1, '8'), text(1, '4096')), END)],
    [/incoming packet/, join(replyPackets(rows, 51, false), 4, 1, 0, 0, 0, 0, 0, 0)],
  ];
  for (const [message, answer] of answers) {
    const { db, proxy } = await withAnswer(t, FIRST_ANSWER, () => answer);
    t.match(await failureOf(db.query('select 1')), { kind: 'protocol', message });
    await until(() => proxy.clients[0].closed);
    t.same((await db.query('select 1')).rows, []);
  }
});

t.test('a login that sets a packet size with no room for data is refused', async (t) => {
  const tiny = join(0xe3, sized(2, 4, text(1, '0'), text(1, '4096')));
  const { db } = await withAnswer(t, LOGIN, () => reply(tiny, loginAccepted('shop')));
  t.match(await failureOf(db.ready()), { kind: 'protocol', message: /packet size\D+0/ });
});

t.test('an answer that comes twice is not given to the next caller', async (t) => {
  const { db, peer } = await withAnswer(
    t,
    FIRST_ANSWER,
    (packet) => join(packet, packet),
    () => ({ count: 1 }),
  );
  await db.query('delete from a');
  t.match(await failureOf(db.query('delete from b')), { kind: 'protocol', message: /No request asked/ });
  t.equal(peer.calls.length, 1);
});

t.test('2,098 values are sent, and one more is refused', async (t) => {
  const peer = await startTdsPeer(t);
  const db = open(t, peer, { prepareThreshold: 1 });
  const ask = (length: number) => {
    const values = Array.from({ length }, (_, n) => n);
    return db.query(`select 1 where 1 in (${values.map((n) => `@p${n + 1}`)})`, values);
  };
  t.match(await failureOf(ask(2099)), { kind: 'limit', safeToRetry: true, message: /2,098/ });
  await ask(2098);
  t.same(
    peer.calls.map(({ parameters }) => parameters!.length),
    [2100],
  );
});
