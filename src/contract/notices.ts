import type { ServerFields } from '../errors/millrace-error';

/** A message from the server that is not an error, such as RAISE NOTICE. */
export interface Notice extends ServerFields {
  readonly message: string;
}

/** A message on a channel that the session listens to. */
export interface Notification {
  readonly channel: string;
  readonly payload: string;
  /** The server process that sent it. */
  readonly processId: number;
}
