import { performance } from 'node:perf_hooks';
import { describeError } from '../harness/describe-error';
import type { Scope } from '../harness/scope';
import { spreadOf } from '../harness/statistics';
import { startRelay } from '../support/relay';
import { HOST } from '../support/server-home';
import { LinkUnavailableError, type Link } from './link';

const PROBES = 200;

export interface Prober {
  query(text: string): Promise<unknown>;
  end(): Promise<void>;
}

export interface DirectWay {
  readonly url: string;
  readonly address: Parameters<typeof startRelay>[0];
  /** Connected at that address. */
  readonly client: Prober;
}

/** Puts a delaying relay before the server, until `scope` closes. */
export async function openDelayedLink(
  scope: Scope,
  direct: DirectWay,
  connect: (url: string) => Promise<Prober>,
): Promise<Link> {
  if (!URL.canParse(direct.url)) throw new LinkUnavailableError('the relay needs a URL with a host');
  const relay = await scope.acquire(
    () => startRelay(direct.address),
    (started) => started.stop(),
  );
  const url = new URL(direct.url);
  url.hostname = HOST;
  url.port = String(relay.port);
  for (const name of ['host', 'port']) if (url.searchParams.has(name)) url.searchParams.delete(name);

  const relayed = await connect(url.href).catch((error: unknown) => {
    // As when the server's certificate is verified, which does not name the relay's address.
    throw new LinkUnavailableError(`the server cannot be reached through a relay: ${describeError(error)}`);
  });
  try {
    const addedMilliseconds = (await roundTrip(relayed)) - (await roundTrip(direct.client));
    const note = `The relay added ${addedMilliseconds.toFixed(2)} ms to the median round trip of an idle link.`;
    return { url: url.href, note, addedMilliseconds };
  } finally {
    await relayed.end();
  }
}

async function roundTrip(client: Prober): Promise<number> {
  const times: number[] = [];
  for (let probe = 0; probe < PROBES; probe++) {
    const start = performance.now();
    await client.query('select 1');
    times.push(performance.now() - start);
  }
  return spreadOf(times).median;
}
