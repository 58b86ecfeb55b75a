import { writeFileSync } from 'node:fs';
import tap from 'tap';
import { loadConfig } from '../../src';
import { Configuration } from '../../src/config/configuration';
import { damaged, isRefused } from '../support/property';
import { writeFile } from './write-file';

const FILES = {
  'millrace.yaml': `# Café
url: postgres://app@db/shop
password: 007
user: jörg
query-timeout: PT30S
ssl: { rejectUnauthorized: false, passphrase: 1234 }
sessionSettings:
  app.tenant: 5
pool:
  max: 30
  strategies: [adaptive, { type: retry, attempts: 3 }]
routes:
  - name: replica
    when: { read-only: true }
    pool.max: 5
`,
  'millrace.properties': `# Café
url=postgres://app@db/\\
    shop
password = 007${'  '}
user: "jörg"
query-timeout=PT30S
ssl.rejectUnauthorized=false
ssl.passphrase=1234
sessionSettings.app.tenant=5
pool.max=30
pool.strategies[1].type=retry
pool.strategies[1].attempts=3
pool.strategies[0]=adaptive
routes[0].name=replica
routes[0].when.read-only=true
routes[0].pool.max=5
`,
};
const OPTIONS = {
  url: 'postgres://app@db/shop',
  password: '007',
  user: 'jörg',
  queryTimeout: 30_000,
  ssl: { rejectUnauthorized: false, passphrase: '1234' },
  sessionSettings: { 'app.tenant': '5' },
  pool: { max: 30, strategies: [{ type: 'adaptive' }, { type: 'retry', attempts: 3 }] },
  routes: [{ name: 'replica', when: { readOnly: 'true' }, 'pool.max': '5' }],
};

const SPRING = {
  'application.yml': `server:
  port: 8080
spring:
  jpa.open-in-view: \${UNSET}
  datasource:
    url: jdbc:postgresql://\${DB_HOST:localhost}/\${app.database}
    username: app
    password: \${DB_PASSWORD}
    driver-class-name: org.postgresql.Driver
    hikari:
      maximum-pool-size: 12
      idle-timeout: 60000
      data-source-properties:
        socketTimeout: 30
app.database: shop
millrace:
  pipeline: off
---
spring.config.activate.on-profile: test
server.port: 0
`,
  'application.properties': `server.port=8080
spring.datasource.url=jdbc:postgresql://\${DB_HOST:localhost}/\${app.database}
spring.datasource.username=app
spring.datasource.password=\${DB_PASSWORD}
spring.datasource.driverClassName=org.postgresql.Driver
spring.datasource.hikari.maximumPoolSize=12
spring.datasource.hikari.idle_timeout=60000
spring.datasource.hikari.data-source-properties.socketTimeout=30
app.database=shop
millrace.pipeline=off
`,
  'hikari.properties': `jdbcUrl=jdbc:postgresql://localhost/shop
dataSource.user=app
dataSource.password=secret
dataSource.socketTimeout=30
maximumPoolSize=12
idleTimeout=60000
pipeline=off
`,
};

void tap.test('YAML and .properties read the same however an editor saved them', async (t) => {
  for (const [name, content] of Object.entries(FILES)) {
    for (const mark of ['', '\ufeff']) {
      for (const ending of ['\n', '\r\n', '\r']) {
        const text = mark + content.replaceAll('\n', ending);
        for (const bytes of [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()])
          t.strictSame(loadConfig(writeFile(t, bytes, name)), OPTIONS);
      }
    }
  }
});

void tap.test('Latin-1 is the encoding of .properties, and in YAML is let pass only in comments', async (t) => {
  const load = (text, name) => loadConfig(writeFile(t, Buffer.from(text, 'latin1'), name));
  t.strictSame(load(FILES['millrace.properties'], 'a.properties'), OPTIONS);
  t.strictSame(load('# Café\nuser: app', 'a.yaml'), { user: 'app' });
  t.throws(() => load('user: jörg', 'a.yaml'), { message: /"user" is not valid UTF-8/ });
  t.throws(() => load('password=\x80', 'a.properties'), { message: /"password" is not valid UTF-8/ });
});

void tap.test("Spring's and HikariCP's files are read, and their other sections skipped", async (t) => {
  for (const [name, content] of Object.entries(SPRING)) {
    const { settings } = new Configuration(
      {},
      { MILLRACE_CONFIG: writeFile(t, content, name), DB_PASSWORD: 'secret\r' },
    );
    t.has(
      settings,
      {
        url: { hosts: [{ host: 'localhost' }], database: 'shop' },
        user: 'app',
        password: 'secret',
        port: undefined,
        queryTimeout: 30_000,
        pipeline: 'off',
        pool: { max: 12, idleTimeout: 60_000 },
      },
      name,
    );
  }
});

void tap.test('JSON is still read under any name', async (t) => {
  t.strictSame(loadConfig(writeFile(t, '// note\n{ "user": "${a}", }', 'a.yaml')), { user: '${a}' });
  t.strictSame(loadConfig(writeFile(t, '{ user: a }', 'a.yaml')), { user: 'a' });
});

void tap.test('a bad file is refused with its name and the cause, and never with its secret', async (t) => {
  const cases: [string, string, RegExp][] = [
    ['a.yaml', 'pool:\n\tmax: 3', /line 2: a tab/],
    ['a.yaml', 'password: hunter2\npassword: b', /line 2: this key is given twice/],
    ['a.yaml', 'password: *hunter2', /line 1: .*needs quotes/],
    ['a.yaml', 'password: !hunter2', /line 1: .*in quotes/],
    ['a.yaml', 'password: "hunter2', /not valid YAML/],
    ['a.yaml', 'hunter2', /"name: value"/],
    ['a.yaml', '# nothing', /is empty/],
    ['a.yaml', 'ssl: &a { b: *a }', /limit of 32/],
    ['a.yaml', `ssl: ${'['.repeat(20_000)}`, /YAML|nested/],
    ['a.yaml', 'server.port: 1\nspring.jpa.x: 1', /nothing under "spring.datasource"/],
    ['a.yaml', 'spring.config.activate.on-profile: dev\nspring.datasource.password: hunter2', /profile/],
    ['a.yaml', 'spring.datasource.hikari.maximum-pool-siz: 3', /Did you mean "maximumPoolSize"/],
    ['a.properties', 'password=${MISSING_PASSWORD}', /needs the variable MISSING_PASSWORD/],
    ['a.properties', 'password=a${hunter2}', /needs a variable/],
    ['a.properties', 'user=${name}\nname=${user}x${name}', /without end/],
    ['a.properties', 'password=hunter2\npassword=b', /"password".*given twice/],
    ['a.properties', 'ssl.__proto__.a=1', /cannot be a key/],
    ['a.properties', 'routes[3].name=r', /skips an index/],
    ['a.properties', 'dataSource.connectTimeout=10', /parameter of the URL/],
    ['a.conf', 'password: hunter2', /end its name in .yaml or .properties/],
  ];
  for (const [name, content, message] of cases) {
    const path = writeFile(t, content, name);
    const error = t.throws(() => loadConfig(path), { kind: 'config', message }, content.slice(0, 40)) as Error;
    t.ok(error.message.includes(path), error.message);
    t.notMatch(error.stack, /hunter2/);
  }
});

void tap.test('a damaged file is read, or refused as configuration without its password', async (t) => {
  const files = {
    'a.yaml': 'user: app\npassword: zq1zq2zq3zq4\npool:\n  max: 3\n',
    'a.properties': 'user=app\npassword=zq1zq2zq3zq4\npool.max=3\n',
  };
  for (const [name, content] of Object.entries(files))
    t.doesNotThrow(() => {
      const path = writeFile(t, '', name);
      for (const text of damaged(content, ':=\n *'))
        isRefused(() => (writeFileSync(path, text), loadConfig(path)), 'config', /zq[1-4]/);
    }, name);
});
