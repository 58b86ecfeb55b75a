import type { Database } from './database';

/** A way to the server other than the run's usual one. `durable` leads to a server whose commits wait for the disk. */
export type LinkKind = 'delay' | 'tls' | 'pooler' | 'durable';

export interface Link {
  /** What drivers get in place of the database's URL. May hold a password. */
  readonly url: string;
  /** Where `url` leads, if that is another server. */
  readonly database?: Database;
  /** A sentence for the report. */
  readonly note: string;
  /** What the link added to a round trip while otherwise idle. */
  readonly addedMilliseconds?: number;
}

/** This server cannot be reached that way, so the workload is skipped. The message is safe to print. */
export class LinkUnavailableError extends Error {}
