import type { Replication } from '../../../contract/dialect';

/** Positions are given as a name, which no type option or parser is likely to change from text. */
const asToken = (lsn: string): string => `(${lsn} - '0/0')::numeric(30)::text::name`;

/**
 * The insert position, since with synchronous_commit off an acknowledged commit may not be written yet. At the start of
 * a page it points past the page's header, where no record ends, so no replica would reach it until the next write.
 */
const POSITION = `SELECT (CASE WHEN p % page IN (24, 40) THEN p - p % page ELSE p END)::text::name
  FROM (SELECT pg_current_wal_insert_lsn() - '0/0' AS p, current_setting('wal_block_size')::int AS page) wal`;

/** Only flushed WAL is sent. A flush that ends with a page has probably cut a record, which cannot be replayed yet. */
const SENT = `SELECT (CASE WHEN p % page = 0 THEN p - page ELSE p END)::text::name
  FROM (SELECT pg_current_wal_flush_lsn() - '0/0' AS p, current_setting('wal_block_size')::int AS page) wal`;

export const postgresReplication: Replication = {
  positionSql: POSITION,
  sentSql: SENT,
  appliedSql: `SELECT ${asToken('CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() ELSE pg_current_wal_insert_lsn() END')},
    (1000 * extract(epoch FROM now() - pg_last_xact_replay_timestamp()))::text::name`,
};
