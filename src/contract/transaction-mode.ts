import type { IsolationLevel } from '../config/isolation';

/** How a transaction is to start, or a statement outside one is to run. What is undefined is left to the server. */
export interface TransactionMode {
  readonly isolation?: IsolationLevel;
  readonly readOnly?: boolean;
  readonly deferrable?: boolean;
  /** The statement itself asked for it, so it must hold even inside a transaction that the library did not start. */
  readonly stated?: boolean;
}
