import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { HOST, type ServerHome } from './server-home';

export interface PgBouncerSetUp {
  /** The program, and any arguments that must come before the file of settings. */
  readonly command: readonly string[];
  readonly target: { readonly host: string; readonly port: number };
  readonly user: string;
  /** With none, PgBouncer trusts its clients. */
  readonly password: string | undefined;
  /** Server connections per database and user. */
  readonly poolSize: number;
  /** Lines for the `[pgbouncer]` section, which override the defaults here. */
  readonly settings?: Readonly<Record<string, string | number>>;
}

/** The installed program, if there is one. */
export function findPgBouncer(): string | undefined {
  // Debian installs it in /usr/sbin, which is not on an ordinary user's PATH.
  const directories = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return directories.map((directory) => join(directory, 'pgbouncer')).find((file) => existsSync(file));
}

/** Starts PgBouncer in transaction mode on a loopback port, and resolves once it listens. */
export function servePgBouncer(home: ServerHome, setUp: PgBouncerSetUp, port: number): Promise<void> {
  const { command, target, user, password, poolSize, settings } = setUp;
  const lines = Object.entries({
    listen_addr: HOST,
    listen_port: port,
    unix_socket_dir: '',
    auth_type: password ? 'scram-sha-256' : 'trust',
    auth_file: home.write('users.txt', `${quote(user)} ${quote(password ?? '')}\n`),
    admin_users: user,
    pool_mode: 'transaction',
    default_pool_size: poolSize,
    max_client_conn: 500,
    ...settings,
  }).map(([name, value]) => `${name} = ${value}`);
  const config = ['[databases]', `* = host=${target.host} port=${target.port}`, '[pgbouncer]', ...lines, ''];
  const file = home.write('pgbouncer.ini', config.join('\n'));
  return home.serve(command[0], [...command.slice(1), file], () => home.output().includes('process up'));
}

function quote(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}
