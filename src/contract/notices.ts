import type { ServerFields } from '../errors/millrace-error';

/** A message from the server that is not an error, such as RAISE NOTICE. */
export interface Notice extends ServerFields {
  /** The server's text, which can quote your data. */
  readonly message: string;
}

/** A message sent with NOTIFY, as a listener gets it. */
export interface Notification {
  /** The channel that it was sent on. */
  readonly channel: string;
  /** The text that was sent with it, or `''`. */
  readonly payload: string;
  /** The ID of the server process that sent it. */
  readonly processId: number;
}
