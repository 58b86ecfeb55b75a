import { mysqlFraming, postgresFraming, type Framing } from '../support/framing';

/** What differs between the databases that the fault tests run on. */
export interface Engine {
  name: string;
  framing: Framing;
  hasCopy: boolean;
  /** An expression that sleeps for the seconds in `:seconds`. */
  sleep: string;
  /** An expression that gives the text in `:token`. */
  echo: string;
  /** The `id` of every other session on this database. */
  sessions: string;
  kill(id: unknown): string;
  /** Makes `plus_one(IN arg, OUT res)`. */
  procedure: string;
  /** The column `n`: how many statements the server holds for this session. MariaDB counts those of all sessions. */
  prepared: string;
}

export const postgres: Engine = {
  name: 'PostgreSQL',
  framing: postgresFraming,
  hasCopy: true,
  sleep: 'pg_sleep(:seconds)',
  echo: ':token::text',
  sessions: `select pid as id from pg_stat_activity
    where datname = current_database() and backend_type = 'client backend' and pid <> pg_backend_pid()`,
  kill: (id) => `select pg_terminate_backend(${id})`,
  procedure: `create or replace procedure plus_one(arg int, out res int) language sql as 'select arg + 1'`,
  prepared: 'select count(*) as n from pg_prepared_statements',
};

export const mariadb: Engine = {
  name: 'MariaDB',
  framing: mysqlFraming,
  hasCopy: false,
  sleep: 'sleep(:seconds)',
  echo: ':token',
  sessions: 'select id from information_schema.processlist where db = database() and id <> connection_id()',
  kill: (id) => `kill ${id}`,
  procedure: 'drop procedure if exists plus_one; create procedure plus_one(arg int, out res int) set res = arg + 1',
  prepared: `select variable_value as n from information_schema.global_status where variable_name = 'PREPARED_STMT_COUNT'`,
};

export const mysql: Engine = {
  ...mariadb,
  name: 'MySQL',
  prepared: mariadb.prepared.replace('information_schema', 'performance_schema'),
};
