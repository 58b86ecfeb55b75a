import { requirePeer, type DriverPeer } from '../../../errors/optional-peer';
import type { LibraryError } from '../errors';

/** All that the driver uses of mysql2, whose one job is to answer the server's challenges. All of it is public. */
export interface Library {
  createConnection(options: object): LibraryConnection;
  readonly CharsetToEncoding: readonly (string | undefined)[];
}

export interface LibraryConnection {
  readonly config: object;
  on(event: 'error', listener: (error: LibraryError) => void): void;
  on(event: 'connect', listener: () => void): void;
  destroy(): void;
}

const MYSQL2: DriverPeer = {
  name: 'mysql2',
  neededFor: 'A mysql: or mariadb: URL',
  entryPoint: 'millrace/mysql',
  // The first that a login's refusals, such as of a password in the clear, were tested on.
  versions: { from: '3.27.0', below: '4.0.0' },
  spec: 'mysql2@3',
};

export function loadLibrary(): Library {
  return requirePeer<Library>(MYSQL2);
}
