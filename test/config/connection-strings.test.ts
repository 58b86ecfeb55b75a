import tap from 'tap';
import { createDataSource } from '../../src';
import { Configuration } from '../../src/config/configuration';
import { resolveTarget as mysqlTarget } from '../../src/drivers/mysql/connect/target';
import { resolveTarget as postgresTarget } from '../../src/drivers/postgres/connect/target';
import { resolveTarget as sqlServerTarget } from '../../src/drivers/sqlserver/connect/target';
import { failureOf, open } from '../support/data-source';
import { mariadbTest } from '../support/mariadb';
import { postgresTest } from '../support/postgres';
import { damaged, isRefused } from '../support/property';
import { startTdsPeer } from '../support/tds';
import { writeFile } from './write-file';

/** The settings and the driver's view of them. Nothing is opened. */
function read(url?: string, env = {}): any {
  const { settings, readings } = new Configuration({ url }, env);
  const resolve = { mysql: mysqlTarget, mariadb: mysqlTarget, sqlserver: sqlServerTarget }[settings.url.scheme];
  const target = resolve ? resolve(settings) : postgresTarget(settings, env);
  const login = `${target.user}:${target.password}@${target.hosts.map(({ label }) => label)}/${target.database}`;
  return { ...settings, ...target, scheme: settings.url.scheme, login, readings };
}

function partsOf(url: string) {
  const { hostname, port, username, password, pathname } = new URL(url);
  const [user, secret] = [username, password].map(decodeURIComponent);
  return { host: hostname, port, user, secret, database: pathname.slice(1) };
}

void tap.test('the strings that frameworks and hosting services hand out are honoured', async (t) => {
  const cases: [string, object][] = [
    [
      'postgresql://u:p@h/d?schema=sales&connection_limit=3&pool_timeout=20&connect_timeout=4&socket_timeout=9',
      {
        startup: { search_path: 'sales' },
        pool: { max: 3, acquireTimeout: 20_000 },
        connectTimeout: 4000,
        queryTimeout: 9000,
      },
    ],
    [
      'postgresql://u:p@h/d?pool_timeout=0&connect_timeout=0',
      { pool: { acquireTimeout: 30_000 }, connectTimeout: 10_000 },
    ],
    ['postgresql://u:p@h/d?connection_limit=3&pool.max=4', { pool: { max: 4 } }],
    ['postgresql://u:p@h/d?pool.max=4&connection_limit=3', { pool: { max: 4 } }],
    ['postgresql://u:p@h/d?sslaccept=strict&sslmode=require', { tls: { mode: 'verify-full' } }],
    [
      'postgres://u.ref:p@h:6543/d?sslmode=require&supa=base-pooler.x&pgbouncer=true',
      { login: 'u.ref:p@h:6543/d', tls: { mode: 'require' } },
    ],
    [
      `psql 'postgresql://u:p@h/d?sslmode=require&channel_binding=require&options=endpoint%3Dep-1'`,
      { channelBinding: 'require', startup: { options: 'endpoint=ep-1' } },
    ],
    [
      'postgres://u:p@h/d?gssencmode=disable&keepalives=1&keepalives_idle=30&keepalives_count=3',
      { pool: { keepalive: 30_000 } },
    ],
    [
      'jdbc:postgresql://h/d?user=u&password=p&reWriteBatchedInserts=true&stringtype=unspecified',
      { login: 'u:p@h:5432/d' },
    ],
    ['jdbc:postgresql://h/d?ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory', { tls: { mode: 'require' } }],
    [
      'jdbc:postgresql://h/d?sslmode=require&sslfactory=org.postgresql.ssl.DefaultJavaSSLFactory',
      { tls: { mode: 'verify-full' } },
    ],
    ['jdbc:postgresql://h/d?socketTimeout=30&loginTimeout=5', { queryTimeout: 30_000, connectTimeout: 5000 }],
    [
      'mysql://u:p@h/d?connectionLimit=7&reconnect=true&waitForConnections=true&queueLimit=0',
      { pool: { max: 7, maxWaiting: 100_000 } },
    ],
    ['mysql://u:p@h/d?sslaccept=strict&sslcert=ca.pem', { tls: { mode: 'verify-full', files: [['ca', 'ca.pem']] } }],
    ['mysql://u:p@h/d?ssl={"rejectUnauthorized":true}', { tls: { mode: 'verify-full' } }],
    ['mysql://u:p@h/d?SSL-MODE=REQUIRED&dateStrings=true', { tls: { mode: 'require' }, types: { dates: 'string' } }],
    [
      'jdbc:mysql://h/d?connectTimeout=5000&socketTimeout=60000&tinyInt1isBit=false',
      { connectTimeout: 5000, queryTimeout: 60_000 },
    ],
    ['jdbc:mysql://h/d?connect_timeout=5', { connectTimeout: 5000 }],
    [
      'jdbc:sqlserver://h:1433;database=d;user=u@h;password=p;encrypt=true;hostNameInCertificate=*.example;loginTimeout=30;',
      { login: 'u@h:p@h:1433/d', connectTimeout: 30_000, options: { serverName: '*.example' } },
    ],
    [
      'sqlserver://h;initial catalog=d;uid=u;pwd=p;schema=dbo;connectionLimit=2;poolTimeout=5',
      { login: 'u:p@h:1433/d', pool: { max: 2, acquireTimeout: 5000 } },
    ],
    [
      'Host=a,b:6;Port=7;Username=u;Password="p;""q";Database=d;SSL Mode=VerifyFull;Maximum Pool Size=9;Timeout=15;Search Path=s',
      {
        login: 'u:p;"q@a:7,b:6/d',
        tls: { mode: 'verify-full' },
        pool: { max: 9 },
        connectTimeout: 15_000,
        startup: { search_path: 's' },
      },
    ],
    [
      'Server=h;Database=d;Port=5432;User Id=u;Password=p;Ssl Mode=Require;Trust Server Certificate=true;',
      { scheme: 'postgres', tls: { mode: 'require' } },
    ],
    [
      'server=h;uid=u;pwd=p;database=d;sslmode=None;DefaultCommandTimeout=5',
      { login: 'u:p@h:3306/d', tls: { mode: 'disable' }, queryTimeout: 5000 },
    ],
    [
      'Server=tcp:h,1444;Initial Catalog=d;Persist Security Info=False;User ID=u;Password=p;MultipleActiveResultSets=False;Encrypt=True;TrustServerCertificate=False;Connection Timeout=30;',
      { login: 'u:p@h:1444/d', connectTimeout: 30_000, options: { encrypt: true, trustServerCertificate: false } },
    ],
    ['Data Source=.\\SQLEXPRESS;Database=d;User Id=u;Password=p', { login: 'u:p@localhost\\SQLEXPRESS/d' }],
    [
      'Driver={ODBC Driver 18 for SQL Server};Server=h;Database=d;Uid=u;Pwd={p;q};Encrypt=yes',
      { login: 'u:p;q@h:1433/d' },
    ],
    ['User Id=postgres.ref;Password=p;Server=h;Port=6543;Database=d', { scheme: 'postgres' }],
    ['Server=h;Database=d;User Id=u;Password=p;TrustServerCertificate=True', { scheme: 'sqlserver' }],
    ['DATABASE_URL="Server=h;Database=d;User=root;Password=p" # test', { login: 'root:p@h:3306/d' }],
    ['mysql://u:p@h/d?socket=(/run/my.sock)', { login: 'u:p@/run/my.sock/d' }],
    [
      'postgres://h/d?schema=a&search_path=b',
      { readings: [{ name: 'schema', readAs: 'no effect: "search_path" overrides it' }] },
    ],
    ['Server=h;Database=d;User Id=u;Password=p;Driver=mysql', { login: 'u:p@h:3306/d' }],
    [
      `host=a,b port = 1,2 dbname=d user=u password='p; \\'q' connect_timeout=3`,
      { login: `u:p; 'q@a:1,b:2/d`, connectTimeout: 3000 },
    ],
  ];
  for (const [url, expected] of cases) t.has(read(url), expected, url);
  t.notOk('search_path' in read('postgres://h/d?schema=public&pgbouncer=true').startup);
});

void tap.test('what would change answers or security if ignored is refused with what to write', async (t) => {
  const cases: [string, RegExp][] = [
    ['postgres://h/d?gssencmode=require', /"gssencmode".*sslmode=verify-full/],
    ['postgres://h/d?sslidentity=a.p12', /sslcert=FILE and sslkey=FILE/],
    ['postgres://h/d?ssl_min_protocol_version=TLSv1.3', /ssl.minVersion/],
    ['postgres://h/d?conection_limit=1', /Did you mean "connection_limit"/],
    ['postgres://h/d?querytimeout=30', /Did you mean "queryTimeout"/],
    ['postgres://h/d?pool.timeout=30', /pool.acquireTimeout/],
    ['postgres://h/d?default_transaction_read_only=on', /options=-c/],
    ['postgres://h/d # production', /a comment/],
    ['service=shop', /Service files/],
    ['jdbc:postgresql://h/d?readOnly=true', /readOnly: true/],
    ['jdbc:postgresql://h/d?autosave=always', /nested transaction/],
    ['jdbc:mysql://h/d?zeroDateTimeBehavior=CONVERT_TO_NULL', /NULLIF/],
    ['jdbc:mysql://h/d?trustCertificateKeyStorePassword=hunter2', /sslrootcert=FILE/],
    ['jdbc:mysql://h/d?serverTimezone=Mars/Olympus', /Europe\/Berlin/],
    ['jdbc:mysql:loadbalance://a,b/d', /more than one scheme/],
    ['r2dbc:postgresql://h/d', /more than one scheme/],
    ['prisma+postgres://h/?api_key=hunter2', /direct postgres:/],
    ['jdbc:sqlserver://h;authentication=ActiveDirectoryPassword', /driverOptions.authentication/],
    ['Server=h;Database=d;Trusted_Connection=True', /domain=NAME/],
    ['Server=(localdb)\\x;Database=d', /Server=HOST,PORT/],
    ['Server=h;Database=d;User Id=u;Password=hunter2', /Driver=postgres/],
    ['Host=h;Password=hunter2;Max Auto Prepar=1', /Did you mean "Max Auto Prepare"/],
    ['"postgres://u:hunter2@h/d', /starts with a quote/],
    ['${DATABASE_URL}', /variable's name/],
    ['host=h password=a hunter2', /single quotes/],
    ['dbname=postgres://u:hunter2@h/d', /give that URL alone/],
  ];
  for (const [url, message] of cases) {
    const error = t.throws(() => read(url), { kind: 'config', message }, url) as Error;
    t.notMatch(error.message, /hunter2/);
  }
});

void tap.test('a TLS switch without a value asks for verified TLS', async (t) => {
  for (const url of [
    'jdbc:postgresql://127.0.0.1/d?ssl',
    'jdbc:postgresql://h/d?ssl=&user=u',
    'postgres://h/d?ssl',
    'jdbc:mysql://h/d?useSSL',
  ])
    t.equal(read(url).tls.mode, 'verify-full', url);
  t.equal(read('postgres://h/d?ssl=').tls.mode, undefined);
});

void tap.test(
  'JDBC counts queryTimeout in seconds, and a doubtful number gets a warning that names its unit',
  async (t) => {
    const warnings = t.capture(process, 'emitWarning', () => {});
    for (const start of ['jdbc:postgresql://h/d?', 'jdbc:mysql://h/d?', 'jdbc:sqlserver://h;']) {
      t.equal(read(`${start}queryTimeout=30`).queryTimeout, 30_000);
      t.equal(read(`${start}queryTimeout=250ms`).queryTimeout, 250);
    }
    t.equal(read('postgres://h/d?connectTimeout=10ms&queryTimeout=5000').connectTimeout, 10);
    t.same(warnings(), []);
    t.equal(read('postgres://h/d?connectTimeout=10').connectTimeout, 10);
    t.equal(read('jdbc:postgresql://h/d?queryTimeout=5000').queryTimeout, 5_000_000);
    t.match(
      warnings().map(({ args }) => args[0]),
      [/connectTimeout=10 .* in milliseconds\. Write 10s/, /in seconds\. Write 5000ms/],
    );
  },
);

void tap.test('quotes, spaces and a CR around a variable change nothing', async (t) => {
  const file = writeFile(t, { prepareThreshold: 2 });
  for (const wrap of [(text) => `${text} `, (text) => `${text}\r`, (text) => `"${text}"\r`, (text) => ` '${text}' `]) {
    const wrapped = (env) => Object.fromEntries(Object.entries(env).map(([name, value]) => [name, wrap(value)]));
    t.equal(read(wrap('postgres://u:p@h/d')).login, 'u:p@h:5432/d');
    t.equal(read(undefined, wrapped({ DATABASE_URL: 'postgres://u:p@h/d' })).login, 'u:p@h:5432/d');
    const libpq = { PGHOST: 'h', PGPORT: '1', PGUSER: 'u', PGDATABASE: 'd', PGAPPNAME: 'a', MILLRACE_URL: '' };
    t.has(read(undefined, { ...wrapped(libpq), PGPASSWORD: 'p \r' }), {
      login: 'u:p@h:1/d',
      startup: { application_name: 'a' },
    });
    const own = { MILLRACE_HOST: 'h', MILLRACE_USER: 'u', MILLRACE_DATABASE: 'd', MILLRACE_CONFIG: file };
    t.has(read(undefined, { ...wrapped(own), MILLRACE_PASSWORD: '"p"\r' }), {
      login: 'u:"p"@h:5432/d',
      prepareThreshold: 2,
    });
  }
  t.equal(read('DATABASE_URL="postgres://u:p@h/d"').login, 'u:p@h:5432/d');
});

void tap.test('a damaged keyword string is accepted, or refused without its password', async (t) => {
  for (const text of [
    `host=127.0.0.1 user=app password='zq1zq2zq3zq4' dbname=shop sslmode=disable`,
    'Host=127.0.0.1;Username=app;Password=zq1zq2zq3zq4;Database=shop',
    'Server=tcp:127.0.0.1,1433;User ID=app;Pwd="zq1zq2zq3zq4";Encrypt=True',
  ])
    t.doesNotThrow(() => {
      for (const url of damaged(text, ` ;='"`))
        isRefused(() => void createDataSource({ url }).close(), 'config', /zq[1-4]/);
    }, text);
});

postgresTest('each form reaches PostgreSQL, in the schema that it names', async (t, server) => {
  await server.admin('create schema "Sales"');
  const { host, port, user, secret, database } = partsOf(server.url);
  for (const url of [
    `"postgresql://${user}:${encodeURIComponent(secret)}@${host}:${port}/${database}?schema=Sales&connection_limit=2&supa=x"\r`,
    `host=${host} port=${port} user=${user} password='${secret}' dbname=${database} options='-c search_path="Sales"'`,
    `Host=${host};Port=${port};Username=${user};Password="${secret}";Database=${database};Search Path='"Sales"'`,
  ])
    t.same((await open(t, url).query('select current_schema() as name')).rows, [{ name: 'Sales' }]);
});

postgresTest("jdbc's bare ssl is never answered in plain text", async (t, server) => {
  const { host, port, user, secret, database } = partsOf(server.url);
  const db = open(t, `jdbc:postgresql://${host}:${port}/${database}?ssl`, { user, password: secret });
  t.equal((await failureOf(db.query('select 1'))).kind, 'tls');
});

mariadbTest(
  "a named time zone is honoured in both seasons, and .NET's string reaches the server",
  async (t, server) => {
    const { host, port, user, secret, database } = partsOf(server.url);
    const url = `jdbc:mysql://${host}:${port}/${database}?serverTimezone=Europe/Berlin&connectionLimit=2`;
    const db = open(t, url, { user, password: secret, prepareThreshold: 2 });
    await db.query('create table moments (at datetime(3))');
    const moments = [
      new Date('2024-01-15T11:00:00.250Z'),
      new Date('2024-07-15T10:00:00Z'),
      new Date('2024-10-27T00:30:00Z'),
    ];
    for (const moment of moments) await db.query('insert into moments values (?)', [moment]);
    for (let run = 0; run < 3; run++) {
      const { rows } = await db.query('select at, cast(at as char) as text from moments where 1 = ? order by at', [1]);
      t.same(
        rows.map(({ at }) => at),
        moments,
      );
      t.same(
        rows.map(({ text }) => text),
        ['2024-01-15 12:00:00.250', '2024-07-15 12:00:00.000', '2024-10-27 02:30:00.000'],
      );
    }
    const dotNet = open(t, `Server=${host};Port=${port};Database=${database};Uid=${user};Pwd="${secret}"`);
    t.same((await dotNet.query('select database() as name')).rows, [{ name: database }]);
  },
);

void tap.test("SqlClient's string reaches the login", async (t) => {
  const peer = await startTdsPeer(t);
  await open(
    t,
    `Server=127.0.0.1,${peer.port};Database=shop;User Id=app;Password='a;b';Encrypt=False;App=orders`,
  ).ready();
  t.match(peer.logins[0], { user: 'app', password: 'a;b', database: 'shop', application: 'orders' });
});
