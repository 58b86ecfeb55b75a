import t from 'tap';
import { builtApp } from './built-app';

/** The message with which `use` fails beside a package of that name, version and code. */
function failure(name: string, version: string, code: string, use: string): Promise<string> {
  const app = builtApp([], {
    [`node_modules/${name}/package.json`]: JSON.stringify({ name, version, main: 'lib/main.js' }),
    [`node_modules/${name}/lib/main.js`]: code,
  });
  return app.run(`
    const open = (scheme) => require('millrace').createDataSource(scheme + '://app@127.0.0.1/shop');
    try { ${use}; } catch ({ message }) { console.log(JSON.stringify(message)); }`);
}

const LOADED = `throw new Error('loaded');`;

t.test('no version of an optional peer stops an install', async (t) => {
  const { peerDependencies, peerDependenciesMeta } = require('../../package.json');
  for (const [name, range] of Object.entries(peerDependencies)) {
    t.strictSame([range, peerDependenciesMeta[name]], ['*', { optional: true }], name);
  }
});

t.test("a version of a driver's package that cannot work is refused before it is loaded", async (t) => {
  for (const version of ['2.3.3', '3.15.3', '3.26.1', '4.0.0']) {
    t.equal(
      await failure('mysql2', version, LOADED, `open('mysql')`),
      `A mysql: or mariadb: URL needs mysql2 from 3.27.0 and below 4.0.0, and the one installed is ${version}. Install it with: npm install mysql2@3`,
    );
  }
  t.match(
    await failure('mysql2', '3.15.3', LOADED, `require('millrace/mysql'); open('mysql')`),
    /installed is 3\.15\.3/,
  );
  for (const version of ['19.2.0', '21.0.0']) {
    t.match(
      await failure('tedious', version, LOADED, `open('sqlserver')`),
      `is ${version}. Install it with: npm install tedious@19`,
    );
  }
  for (const version of ['19.2.2', '20.0.0', '20.5.0'])
    t.equal(await failure('tedious', version, LOADED, `open('sqlserver')`), 'loaded');
  for (const version of ['3.27.0', '3.27.10-canary.1', '3.28.0', '3.99.1'])
    t.equal(await failure('mysql2', version, LOADED, `open('mysql')`), 'loaded');
});

t.test('a package that lacks one of its own is not reported as missing', async (t) => {
  t.match(await failure('mysql2', '3.27.0', `require('denque')`, `open('mysql')`), /^Cannot find module 'denque'/);
});

t.test('a prom-client that cannot await a metric is refused', async (t) => {
  const code = `exports.register = { registerMetric() {}, getMetricAsPrometheusString: (metric) => metric.get().name };`;
  const use = `require('millrace/prometheus').registerMetrics(open('postgres'))`;
  t.match(await failure('prom-client', '12.0.0', code, use), /needs prom-client 13 or later/);
});

t.test('an OpenTelemetry API without getActiveSpan is refused', async (t) => {
  const use = `require('millrace/otel').instrument(open('postgres'))`;
  t.match(
    await failure('@opentelemetry/api', '1.1.0', 'exports.trace = {};', use),
    /needs @opentelemetry\/api 1\.2 or later/,
  );
});
