import type { DataSourceOptions } from '../../src';
import { Configuration } from '../../src/config/configuration';
import { postgresDialect } from '../../src/drivers/postgres/dialect';
import { refusal } from '../../src/errors/millrace-error';
import { Emitter } from '../../src/events/emitter';
import { DEFAULT_POLICIES } from '../../src/pool/policies';
import { Pool } from '../../src/pool/pool';
import { Alarms } from '../../src/time/alarms';
import { VirtualClock } from './virtual-clock';

/** The real pool on a virtual clock, over a model of a server, for loads that would take a real one minutes. */
export function simulatePool(poolOptions: DataSourceOptions['pool']) {
  const clock = new VirtualClock();
  const alarms = new Alarms(clock);
  const events = new Emitter();
  const configuration = new Configuration({ pool: poolOptions }, {});
  /** `cores` is how many borrowers it serves at full speed; more share them. */
  const server = {
    down: false,
    maxConnections: Infinity,
    cores: Infinity,
    open: 0,
    peakOpen: 0,
    attempts: [] as number[],
  };

  async function open() {
    server.attempts.push(clock.now());
    await alarms.sleep(5);
    if (server.down) throw refusal('connection-failed', 'the server is down');
    if (server.open >= server.maxConnections) throw refusal('too-many-connections', 'too many clients');
    server.peakOpen = Math.max(server.peakOpen, ++server.open);
    let closed = false;
    return {
      isQuiet: true,
      transactionStatus: 'idle',
      takeReset() {},
      keepAlive() {},
      applySettings() {},
      execute(execution) {
        queueMicrotask(() => this.observer.onResult(execution, { rowCount: 1 }));
      },
      async close(reason) {
        if (closed) return;
        closed = true;
        server.open--;
        this.observer.onClose(reason);
      },
    } as any;
  }

  const labels = { pool: 'default', route: 'default' };
  const pool = new Pool({
    settings: configuration.settings,
    dialect: postgresDialect,
    alarms,
    events,
    labels,
    open,
    policies: DEFAULT_POLICIES,
  });
  const resizes: { at: number; from: number; to: number; reason: string }[] = [];
  events.topics.resize.add((event) => resizes.push({ at: clock.now(), ...event }));
  const waits: number[] = [];
  const errors: any[] = [];

  async function borrow(hold: number) {
    const start = clock.now();
    try {
      const lease = await pool.acquire();
      waits.push(clock.now() - start);
      await alarms.sleep(hold * Math.max(1, pool.leased / server.cores));
      await lease.release();
    } catch (error) {
      errors.push(error);
    }
  }

  /** Borrowers arrive evenly at `perSecond`, whether or not the pool keeps up. */
  async function offer(perSecond: number, duration: number, hold: number | (() => number)) {
    for (let elapsed = 0; elapsed < duration; elapsed += 1000 / perSecond) {
      void borrow(typeof hold === 'number' ? hold : hold());
      await clock.advance(1000 / perSecond);
    }
  }

  return { pool, clock, server, events, configuration, resizes, waits, errors, borrow, offer };
}

/** Exponentially distributed times from a fixed seed. */
export function exponential(mean: number, seed: number) {
  let state = seed;
  return () => -mean * Math.log((state = (state * 48_271) % 2_147_483_647) / 2_147_483_647);
}
