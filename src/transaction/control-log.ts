import type { Execution } from '../contract/execution';

/** Follows one transaction, to report its BEGIN, its savepoints and its end. Each call comes before the execution is sent. */
export interface ControlLog {
  /** One of the caller's statements, which may be the one that BEGIN goes out with. */
  onStatement(execution: Execution): void;
  /** COMMIT, ROLLBACK, a savepoint's command, or a list of statements with its COMMIT. */
  onControl(execution: Execution): void;
}
