import { createHmac, pbkdf2Sync } from 'node:crypto';
import { TLSSocket } from 'node:tls';
import t from 'tap';
import { createDataSource } from '../../../../src';
import { createCertificateAuthority } from '../../../support/certificates';
import {
  authentication,
  GREETING,
  int32,
  message,
  onRequests,
  PROBE_ANSWER,
  READY,
  replaying,
  startPeer,
} from '../scripted-peer';

const [OK, KEY] = GREETING;
const offer = (...mechanisms) => authentication(10, `${mechanisms.join('\0')}\0\0`);
const negotiation = (...options) =>
  message('v', int32(3 << 16), int32(options.length), ...options.map((name) => `${name}\0`));
const notice = (length) => message('N', `SNOTICE\0C00000\0M${'x'.repeat(length)}\0\0`);
const greeting = (...messages) => replaying([messages, PROBE_ANSWER]);

/** Opens a session. Gives `{ kind: 'connected' }`, or the error once the client has hung up. */
async function connect(serve, query = '', options = {}) {
  await using peer = await startPeer(serve);
  const db = createDataSource({ url: `${peer.url}?${query}`, pool: { max: 1 }, ...options });
  try {
    await (await db.getConnection()).release();
    return { kind: 'connected' };
  } catch (error) {
    await peer.hungUp;
    return error;
  } finally {
    await db.close({ timeout: 0 });
  }
}

/** The server's side of SCRAM. `quitAt` is the step at which it lets the client in instead. */
function scram({ mechanisms = ['SCRAM-SHA-256'], password = 'hunter', quitAt = '', heard = [] } = {}) {
  const hmac = (key, data) => createHmac('sha256', key).update(data).digest();
  const serverKey = hmac(pbkdf2Sync(password, 'salt', 1, 32, 'sha256'), 'Server Key');
  return (socket) => {
    const send = (...messages) => socket.write(Buffer.concat(messages));
    let transcript;
    onRequests(socket, (type, body) => {
      const said = body.toString('latin1');
      heard.push(type + said);
      if (type === '') send(offer(...mechanisms), ...(quitAt === 'offer' ? GREETING : []));
      else if (type === 'Q') send(...PROBE_ANSWER);
      else if (type === 'p' && transcript === undefined) {
        const first = said.slice(said.indexOf('n=*'));
        const challenge = `${first.slice(4)}more,s=${btoa('salt')},i=1`;
        transcript = `${first},${challenge}`;
        send(...(quitAt === 'challenge' ? GREETING : [authentication(11, challenge)]));
      } else if (type === 'p') {
        const signature = hmac(serverKey, `${transcript},${said.split(',p=')[0]}`).toString('base64');
        send(...(quitAt === 'signature' ? [] : [authentication(12, `v=${signature}`)]), ...GREETING);
      }
    });
  };
}

const overTls = (identity, serve) => (socket) =>
  socket.once('data', () => {
    socket.write('S');
    serve(new TLSSocket(socket, { isServer: true, ...identity }).on('error', () => socket.destroy()));
  });

/** Answers the request for TLS, and keeps all that the client sends after that. */
const answeringTls =
  (answer, heard = []) =>
  (socket) =>
    socket.once('data', () => socket.on('data', (bytes) => heard.push(bytes)).write(answer));

t.test('a server that skips a step of SCRAM, or signs it wrongly, gets no statement', async (t) => {
  t.match(await connect(scram()), { kind: 'connected' });
  for (const flaw of [{ quitAt: 'offer' }, { quitAt: 'challenge' }, { quitAt: 'signature' }, { password: 'guess' }]) {
    const heard = [];
    t.match(await connect(scram({ ...flaw, heard })), { kind: 'authentication' }, JSON.stringify(flaw));
    t.notOk(heard.some((said) => said.startsWith('Q')));
  }
});

t.test('a server that turns from SCRAM to a weaker method is not sent the password', async (t) => {
  for (const weaker of [authentication(3), authentication(5, 'salt')]) {
    const heard = [];
    const serve = (socket) =>
      replaying([[offer('SCRAM-SHA-256')], [weaker]])(socket.on('data', (bytes) => heard.push(bytes)));
    t.match(await connect(serve), { kind: 'authentication' });
    t.notMatch(Buffer.concat(heard).toString('latin1'), /hunter|md5/);
  }
});

t.test('a login without SCRAM is refused under require_auth and channel_binding=require', async (t) => {
  const identity = await (await createCertificateAuthority()).issueServer('127.0.0.1');
  for (const demand of ['require_auth=scram-sha-256', 'channel_binding=require']) {
    for (const first of [GREETING, [authentication(3)], [authentication(5, 'salt')], [offer('OAUTHBEARER')]])
      t.match(await connect(overTls(identity, greeting(...first)), `sslmode=require&${demand}`), {
        kind: 'authentication',
      });
    t.match(await connect(overTls(identity, greeting(KEY, READY)), `sslmode=require&${demand}`), { kind: 'protocol' });
  }
});

t.test('an offer stripped of channel binding is refused, or else reported to the server', async (t) => {
  const identity = await (await createCertificateAuthority()).issueServer('127.0.0.1');
  const heard = [];
  const stripped = overTls(identity, scram({ heard }));
  t.match(await connect(stripped, 'sslmode=require&channel_binding=require'), { kind: 'authentication' });
  t.equal(heard.length, 1, 'only the startup message was sent');
  t.match(await connect(stripped, 'sslmode=require'), { kind: 'connected' });
  t.match(heard[2], /y,,n=\*/);
  const inTheClear = scram({ mechanisms: ['SCRAM-SHA-256-PLUS', 'SCRAM-SHA-256'] });
  t.match(await connect(inTheClear, 'channel_binding=require'), { kind: 'authentication', message: /no TLS/ });
});

t.test('a request for a password with the wrong length is not taken for a welcome', async (t) => {
  for (const request of [authentication(3, 'x'), authentication(5), message('R', '\0\0')])
    t.match(await connect(greeting(request, KEY, READY)), { kind: 'protocol' });
});

t.test('GSSAPI and SSPI are refused by name', async (t) => {
  for (const code of [7, 9])
    t.match(await connect(greeting(authentication(code))), { kind: 'authentication', message: /GSSAPI or SSPI/ });
});

t.test('bytes that come with the answer to the request for TLS are never read as messages', async (t) => {
  for (const answer of ['S', 'N']) {
    for (const mode of ['prefer', 'require']) {
      const heard = [];
      const injected = Buffer.concat([Buffer.from(answer), ...GREETING]);
      t.match(await connect(answeringTls(injected, heard), `sslmode=${mode}`), { kind: 'protocol' });
      t.strictSame(heard, []);
    }
  }
  const late = (socket) =>
    socket.once('data', () => socket.once('data', () => socket.write(Buffer.concat(GREETING))).write('S'));
  t.match(await connect(late, 'sslmode=require'), { kind: 'tls' });
});

t.test('a server that declines TLS hears nothing more when TLS is required', async (t) => {
  const { cert } = await createCertificateAuthority();
  for (const mode of ['require', 'verify-ca', 'verify-full']) {
    const heard = [];
    t.match(await connect(answeringTls('N', heard), `sslmode=${mode}`, { ssl: { ca: cert } }), { kind: 'tls' });
    t.strictSame(heard, []);
  }
});

t.test('the text of an error sent in answer to the request for TLS is not shown', async (t) => {
  const serve = answeringTls(message('E', 'SFATAL\0C28000\0Mforged\0\0'));
  const messages = [];
  await using peer = await startPeer(serve);
  const db = createDataSource(`${peer.url}?sslmode=require&pool.max=1`);
  await db.query('select 1').catch((error) => messages.push(error.message));
  await db.close();
  t.match(messages, [/^(?!.*forged)Could not connect/]);
});

t.test('an untrusted certificate is refused whatever else asks to skip the check', async (t) => {
  const [ca, otherCa] = await Promise.all([createCertificateAuthority(), createCertificateAuthority()]);
  const heard = [];
  const impostor = overTls(await otherCa.issueServer('127.0.0.1'), scram({ heard }));
  // Node warns of the variable.
  t.capture(process, 'emitWarning');
  process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0';
  t.teardown(() => delete process.env.NODE_TLS_REJECT_UNAUTHORIZED);
  for (const extra of [{}, { rejectUnauthorized: false }, { checkServerIdentity: () => undefined }]) {
    for (const mode of ['verify-ca', 'verify-full'])
      t.match(await connect(impostor, `sslmode=${mode}`, { ssl: { ca: ca.cert, ...extra } }), { kind: 'tls' });
  }
  t.strictSame(heard, []);
  t.match(await connect(impostor, 'sslmode=verify-full', { ssl: { ca: otherCa.cert } }), { kind: 'connected' });
});

t.test('NegotiateProtocolVersion is accepted first, unless it lists options', async (t) => {
  t.match(await connect(greeting(negotiation(), ...GREETING)), { kind: 'connected' });
  t.match(await connect(greeting(negotiation('_pq_.a', '_pq_.b'), ...GREETING)), {
    kind: 'config',
    message: /_pq_\.a, _pq_\.b/,
  });
  t.match(await connect(greeting(OK, negotiation(), KEY, READY)), { kind: 'protocol' });
  t.match(await connect(greeting(message('v', int32(0), int32(-1)), ...GREETING)), { kind: 'protocol' });
});

t.test('a cancel key may be missing, but may not be longer than protocol 3.0 has it', async (t) => {
  t.match(await connect(greeting(OK, READY)), { kind: 'connected' });
  t.match(await connect(greeting(OK, message('K', int32(7), Buffer.alloc(32)), READY)), { kind: 'protocol' });
});

t.test('what arrives together with the first ReadyForQuery is not lost', async (t) => {
  t.match(await connect(greeting(...GREETING, message('S', 'client_encoding\0LATIN1\0'))), { kind: 'usage' });
  t.match(await connect(greeting(...GREETING, message('E', 'SFATAL\0C28000\0Mgone\0\0'))), { message: /gone/ });
  t.match(await connect(greeting(...GREETING, message('A', int32(7), 'news\0\0'))), { kind: 'connected' });
  t.match(await connect(greeting(...GREETING, READY)), { kind: 'protocol' });
});

t.test('a login may bring any number of notices, but only so much else', async (t) => {
  t.match(await connect(greeting(OK, ...Array(3000).fill(notice(500)), notice(1_000_000), KEY, READY)), {
    kind: 'connected',
  });
  const setting = (length) => message('S', `name\0${'x'.repeat(length)}\0`);
  for (const flood of [[notice(2 ** 20)], Array(1001).fill(setting(1)), Array(2).fill(setting(600_000))])
    t.match(await connect(greeting(OK, ...flood, KEY, READY)), { kind: 'protocol' });
});

t.test('a session that ends with the last answer of its setup is not handed out', async (t) => {
  const withStray = [...PROBE_ANSWER, READY];
  for (const options of [{}, { isolation: 'serializable' }])
    t.match(await connect(replaying([GREETING, withStray]), '', options), { kind: 'protocol' });
  const afterSettings = replaying([GREETING, PROBE_ANSWER, [message('C', 'SET\0'), READY, READY]]);
  t.match(await connect(afterSettings, '', { isolation: 'serializable' }), { kind: 'protocol' });
});

t.test('a refusal in the old protocol is a failure to connect, which is tried again', async (t) => {
  const refusals = {
    'could not fork new process for connection': 'Ecould not fork new process for connection: Try again\n\0',
    // Pgpool-II, while it has no server.
    'refused the connection': 'E\0E\0\0\0\x0aSFATAL',
  };
  for (const [reason, bytes] of Object.entries(refusals)) {
    const refuse = (socket) => socket.once('data', () => socket.end(bytes, 'latin1'));
    await using peer = await startPeer(refuse);
    const db = createDataSource({ url: `${peer.url}?sslmode=disable`, pool: { max: 1 } });
    const failures = [];
    db.on('connectFailure', ({ error }) => failures.push(error));
    await t.rejects(db.query('select 1'), { kind: 'connection-failed' });
    t.match(failures[0], { kind: 'connection-failed', message: reason });
    t.ok(peer.connections > 1);
    await db.close();
  }
});
