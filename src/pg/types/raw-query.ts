import type { Connection } from '../client/connection';
import type { QuerySpec, CustomTypesConfig } from './queries';

/** An object that speaks the protocol itself, as pg-cursor and pg-copy-streams do. */
export interface RawQuery extends QuerySpec {
  /** @hidden */
  _result?: { _types?: CustomTypesConfig };
  /** Called when its turn has come, to send its messages. Returning an error fails it. */
  submit(connection: Connection): Error | null | undefined | void;
  /** Called when it has failed. */
  handleError(error: unknown, connection: Connection): void;
  /** Called when the server has finished with it. */
  handleReadyForQuery(connection: Connection): void;
}
