// What every form of connection string is parsed into, and the pieces that their parsers share.
import { refusal, type MillraceError } from '../../errors/millrace-error';
import { PORT } from '../schema';

export interface UrlHost {
  /** '' when the URL gives a port alone. */
  readonly host: string;
  readonly port?: number;
}

/** A connection URL in parts, percent-decoded. What the parameters mean is up to the schema and the driver. */
export interface DatabaseUrl {
  readonly scheme: string;
  readonly jdbc: boolean;
  /** It was an ADO.NET string, so its parameters have .NET's names and units. */
  readonly dotNet?: true;
  readonly user?: string;
  readonly password?: string;
  readonly hosts: readonly UrlHost[];
  readonly database?: string;
  readonly parameters: ReadonlyMap<string, string>;
  /** A missing "=", or a separator in a password, may have put some of it in a parameter's name, so errors quote none. */
  readonly mayHideSecret: boolean;
}

/** The port that `typed` spells; undefined if it is empty. `hint` says how a password can end up there. */
export function parsePort(typed: string | undefined, hint: string = ''): number | undefined {
  const port = typed ? PORT.parse(typed) : undefined;
  if (typed && port === undefined) throw malformed(`a port is not ${PORT.expected}${hint}`);
  return port;
}

/** `reason` must quote no part of the URL. */
export function malformed(reason: string): MillraceError {
  return refusal('config', `The database URL is malformed: ${reason}.`);
}
