import { performance } from 'node:perf_hooks';
import { spreadOf } from './statistics';

/** Calls `turn` again, at the latest at about `dueAt`. `isQuiet` says that no operation has started or ended lately. */
export type Pacer = (turn: () => void, dueAt: number, isQuiet: boolean) => void;

const NAP_PROBES = 21;
/** Where the shortest nap is longer than this, as on Windows, it would blur the latencies. */
const LONGEST_NAP_MS = 0.15;

const neverNotified: Int32Array = new Int32Array(new SharedArrayBuffer(4));

/** Blocks the thread for the shortest time that the system can: about 0.06 ms on Linux. */
function nap(): void {
  Atomics.wait(neverNotified, 0, 0, 0.001);
}

function timeNap(): number {
  const start = performance.now();
  nap();
  return performance.now() - start;
}

/** Up to a millisecond late. */
export const timerPacer: Pacer = (turn, dueAt) => {
  const wait = dueAt - performance.now();
  if (wait > 0) setTimeout(turn, wait);
  else setImmediate(turn);
};

/**
 * Turns the event loop, so that the driver's sockets are served, and naps between turns while nothing happens. Without
 * the naps, the turns alone fill the young generation a hundred times a second, and hold a core that the server needs.
 * Their price is that an answer can lie unread for the length of one, for every driver alike.
 */
export function createPrecisePacer(): Pacer {
  const napMs = spreadOf(Array.from({ length: NAP_PROBES }, timeNap)).median;
  const margin = napMs <= LONGEST_NAP_MS ? napMs : Infinity;
  return (turn, dueAt, isQuiet) => {
    if (isQuiet && dueAt - performance.now() > margin) nap();
    setImmediate(turn);
  };
}
