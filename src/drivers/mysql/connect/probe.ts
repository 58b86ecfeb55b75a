import { Alarm, type Alarms } from '../../../time/alarms';
import { setImmediate } from '../../../time/real-timers';
import type { SessionState } from '../session/session-state';
import type { Link } from '../wire/link';

// The protocol does not promise that a request may be sent before the last one has been answered. Aurora 2 drops the
// second of two that arrive together, and ProxySQL now and then answers them out of sequence.

/** What the connections to one host have found. */
export interface ProbeRecord {
  /** Probes that have failed in a row. */
  failures: number;
  failedAt: number;
}

/** One failure may be the network's, and now and then so may several. */
const MAX_FAILURES = 2;
const MEMORY = 600_000;
/** Milliseconds that the second answer may take after the first, beyond a few round trips. */
const PATIENCE = 200;

/** A proxy that reads the requests may pass the probe and still fail later, so it is not tried. */
export function isWorthProbing({ isDirect }: SessionState, { failures, failedAt }: ProbeRecord, now: number): boolean {
  return isDirect && (failures < MAX_FAILURES || now - failedAt >= MEMORY);
}

/**
 * Sends two queries in one write. If both are answered, the link pipelines from now on, and this gives its round trip
 * in milliseconds. If not, it closes the link, which is in no known state, and gives undefined.
 */
export async function probePipelining(link: Link, record: ProbeRecord, alarms: Alarms): Promise<number | undefined> {
  link.pipelines = true;
  const start = alarms.now();
  let roundTrip = 0;
  let isOver = false;
  // After a pause of this process the alarm comes first, so the socket is read once more.
  const deadline = new Alarm(() => setImmediate(() => isOver || void link.close(false)), true);
  const first = link.ask('SELECT 1').then((row) => {
    roundTrip = alarms.now() - start;
    if (!isOver) alarms.setIn(deadline, PATIENCE + 4 * roundTrip);
    return row;
  });
  const rows = await Promise.all([first, link.ask('SELECT 2')]).catch(() => []);
  isOver = true;
  alarms.clear(deadline);
  const hasPassed = rows.join() === '1,2';
  record.failures = hasPassed ? 0 : record.failures + 1;
  if (hasPassed) return roundTrip;
  record.failedAt = alarms.now();
  await link.close(false);
  return undefined;
}
