import { UsageError } from '../harness/usage-error';

export interface Address {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string;
  readonly database: string | undefined;
  readonly parameters: URLSearchParams;
}

/**
 * Reads a URL for the libraries that Millrace is compared with. A parameter outside `allowed` is refused: it would
 * reach Millrace alone, and the drivers would no longer be on equal terms.
 */
export function readAddress(url: string, defaultPort: number, allowed: readonly string[] = []): Address {
  if (!URL.canParse(url) || new URL(url).hostname.includes(';')) {
    throw new UsageError('The database URL must have the form scheme://user:password@host:port/database');
  }
  const { hostname, port, username, password, pathname, searchParams } = new URL(url);
  const unknown = [...searchParams.keys()].find((name) => !allowed.includes(name));
  if (unknown !== undefined) {
    const choice = allowed.join(' and ') || 'none';
    throw new UsageError(
      `The URL parameter "${unknown}" cannot be given to every driver; this database takes ${choice}`,
    );
  }
  return {
    host: hostname.replace(/^\[|\]$/g, '') || 'localhost',
    port: Number(port || defaultPort),
    user: decodeURIComponent(username),
    password: decodeURIComponent(password),
    database: decodeURIComponent(pathname.slice(1)) || undefined,
    parameters: searchParams,
  };
}

/** As both mysql2 and the mariadb connector take it. */
export function mysqlLogin(url: string): Omit<Address, 'parameters'> & { allowPublicKeyRetrieval: boolean } {
  const { host, port, user, password, database } = readAddress(url, 3306);
  // Without TLS, MySQL wants the password under its own key. Millrace too asks for that on loopback only.
  return {
    host,
    port,
    user,
    password,
    database,
    allowPublicKeyRetrieval: /^(?:localhost|127(?:\.\d+){3}|::1)$/.test(host),
  };
}
