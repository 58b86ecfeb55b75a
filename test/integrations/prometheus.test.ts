import { AggregatorRegistry, Gauge, register, Registry } from 'prom-client';
import tap from 'tap';
import { createDataSource, retry } from '../../src';
import { PoolCounters } from '../../src/config/pool-view';
import { registerMetrics } from '../../src/integrations/prometheus';
import { failureOf, open, times, until } from '../support/data-source';
import { postgresTest } from '../support/postgres';
import { promtool } from '../support/promtool';
import { openOnVirtualClock } from '../support/virtual-clock';

/** Scrapes, and gives a function that reads one series from the text. */
async function scrape(registry: Registry, pool = 'default', route = 'default') {
  const lines = (await registry.metrics()).split('\n');
  return (name: string, more = '') => {
    const series = `millrace_${name}{pool="${pool}",route="${route}"${more && `,${more}`}} `;
    const line = lines.find((candidate) => candidate.startsWith(series));
    return line && Number(line.slice(series.length));
  };
}

function measured(db) {
  const registry = new Registry();
  registerMetrics(db, { registry });
  return registry;
}

const unconnected = (name: string) => createDataSource({ url: 'postgres://127.0.0.1/unused', name });

postgresTest('pipelined statements, their errors and the cache are counted', async (t, server) => {
  const db = open(t, server, { prepareThreshold: 2, pool: { max: 1 } });
  const registry = measured(db);
  await times(200, (n) => db.query('select $1::int', [n]));
  await failureOf(db.query('select 1 / $1::int', [0]));
  const read = await scrape(registry);
  for (const name of ['pool_acquire', 'pool_acquire_attempt', 'pool_lease', 'query']) {
    t.equal(read(`${name}_duration_seconds_count`), 201, name);
    t.equal(read(`${name}_duration_seconds_bucket`, 'le="+Inf"'), 201, name);
  }
  t.ok(read('pool_concurrent_leases_bucket', 'le="1"') < 201, 'several were in flight on the one connection');
  t.equal(read('query_errors_total', 'kind="sql"'), 1);
  const cache = ['hits_total', 'misses_total', 'promotions_total', 'evictions_total', 'entries'];
  t.same(
    cache.map((name) => read(`statement_cache_${name}`)),
    [199, 2, 1, 0, 2],
  );
});

postgresTest('waits and leases land in their buckets, in seconds', async (t, server) => {
  const { db, clock } = openOnVirtualClock(t, server, { pool: { max: 1 } });
  await db.ready();
  const registry = measured(db);
  const first = await db.getConnection();
  const queued = [db.getConnection(), db.getConnection()];
  await clock.advance(250);
  let read = await scrape(registry);
  t.same([read('pool_waiting_requests'), read('pool_active_leases')], [2, 1]);
  t.same([read('pool_connections', 'state="leased"'), read('pool_connections', 'state="idle"')], [1, 0]);
  await first.release();
  for (const next of queued) await (await next).release();
  read = await scrape(registry);
  t.same(
    ['0.1', '0.25'].map((le) => read('pool_acquire_duration_seconds_bucket', `le="${le}"`)),
    [1, 3],
  );
  t.same([read('pool_acquire_duration_seconds_sum'), read('pool_lease_duration_seconds_sum')], [0.5, 0.25]);
  t.same(
    ['1', '2'].map((le) => read('pool_concurrent_requests_bucket', `le="${le}"`)),
    [2, 3],
  );
});

postgresTest('retries, timeouts, growth and closes are counted', async (t, server) => {
  const pool = { initial: 1, max: 3, strategies: [retry({ attempts: 3, timeout: 100 })] };
  const { db, clock } = openOnVirtualClock(t, server, { pool });
  const registry = measured(db);
  const held = await db.getConnection();
  const refused = failureOf(db.getConnection());
  await clock.advance(1000);
  await refused;
  await held.release();
  db.retireConnections();
  await until(() => db.pools[0].counters.closed.retired);
  (db.pools[0] as any).resize(3, 'test');
  const read = await scrape(registry);
  t.same([read('pool_acquire_retries_total'), read('pool_acquire_timeouts_total')], [2, 1]);
  t.same([read('pool_acquire_attempt_duration_seconds_count'), read('pool_acquire_duration_seconds_count')], [4, 1]);
  t.same(
    ['limit', 'overgrowth', 'max'].map((name) => read(`pool_${name}_connections`)),
    [3, 2, 3],
  );
  t.same(
    ['retired', 'lost'].map((reason) => read('pool_connections_closed_total', `reason="${reason}"`)),
    [1, 0],
  );
  t.equal(read('pool_connections_opened_total'), 1);
});

postgresTest('promtool finds nothing wrong with the output', async (t, server) => {
  const db = open(t, server, { name: 'a "quoted\\" name' });
  const registry = measured(db);
  registerMetrics(unconnected('other'), { registry });
  await failureOf(db.query('select 1 / 0'));
  t.same(promtool(['check', 'metrics'], await registry.metrics()), { status: 0, output: '' });
});

void tap.test('data sources share a registry, each under a name of its own', async (t) => {
  const undoFirst = registerMetrics(unconnected('first'));
  const undoSecond = registerMetrics(unconnected('second'));
  t.throws(() => registerMetrics(unconnected('first')), { kind: 'config', message: /named "first".*"name" option/ });
  undoFirst();
  t.equal((await scrape(register, 'first'))('pool_limit_connections'), undefined);
  t.equal((await scrape(register, 'second'))('pool_limit_connections'), 10);
  const undoThird = registerMetrics(unconnected('first'));
  undoFirst();
  t.equal((await scrape(register, 'first'))('pool_limit_connections'), 10, 'a second undo touches nothing');
  undoSecond();
  undoThird();
  t.same(register.getMetricsAsArray(), []);
});

void tap.test('each route has its own series, and a source without statements has none for them', async (t) => {
  const view = (route: string) => ({ route, limit: 4, initial: 4, waiting: 0, counters: new PoolCounters() });
  let observer;
  const pools: any[] = [view('default'), view('ledger')];
  const source = { info: { name: 'default' }, pools, observe: (given) => ((observer = given), () => {}) };
  t.notMatch(await measured(source).metrics(), /^millrace_(query|statement)/m);

  const stats = () => ({ statements: { hits: 1 }, routes: { ledger: { statements: { hits: 7 } } } });
  const registry = measured({ ...source, stats });
  observer.onRelease(pools[1], 5);
  observer.onStatementEnd({ route: 'ledger', duration: 60_000 });
  const names = ['statement_cache_hits_total', 'pool_lease_duration_seconds_count', 'query_duration_seconds_sum'];
  for (const [route, expected] of Object.entries({ default: [1, 0, 0], ledger: [7, 1, 60] })) {
    const read = await scrape(registry, 'default', route);
    t.same(
      names.map((name) => read(name)),
      expected,
      route,
    );
  }
});

void tap.test('OpenMetrics, cluster aggregation and a cleared registry work', async (t) => {
  const registry = measured(unconnected('default'));
  const worker = await registry.getMetricsAsJSON();
  t.equal((await scrape(AggregatorRegistry.aggregate([worker, worker])))('pool_limit_connections'), 20);
  registry.clear();
  registry.setContentType(Registry.OPENMETRICS_CONTENT_TYPE as any);
  const undo = registerMetrics(unconnected('default'), { registry });
  t.equal((await scrape(registry))('pool_acquire_timeouts_total'), 0);
  undo();
  t.same(registry.getMetricsAsArray(), []);
});

void tap.test('a mistake in the call is refused, and registers nothing', async (t) => {
  const db = unconnected('default');
  const registry = new Registry();
  t.throws(() => registerMetrics(db, registry as any), { message: /\{ registry \}/ });
  t.throws(() => registerMetrics(db, { register: registry } as any), { message: /Did you mean "registry"/ });
  new Gauge({ name: 'millrace_pool_connections', help: 'Taken.', registers: [registry] });
  t.throws(() => registerMetrics(db, { registry }), { message: /already has a metric named/ });
  t.equal(registry.getMetricsAsArray().length, 1);
});
