import type { Execution } from '../contract/execution';
import type { TransactionTicket } from './transaction-ticket';

/** How much is being asked of a pool at this moment. */
export interface Demand {
  /** Leases out plus statements in flight. */
  readonly active: number;
  readonly waiting: number;
  readonly total: number;
  readonly idle: number;
}

/** Is told of everything that callers ask of a pool, before the pool acts on it. It must not throw. */
export interface UsageListener {
  /** A statement for any connection. */
  onStatement(execution: Execution, demand: Demand): void;
  /** A request for a lease. */
  onBorrow(demand: Demand): void;
  /** A lease has begun. One that `isForLife` is never given back. Undefined if it is of no interest. */
  onLease(isForLife: boolean): LeaseListener | undefined;
}

/** Is told what one lease is used for. It must not throw. */
export interface LeaseListener {
  onStatement(execution: Execution, ticket: TransactionTicket | undefined): void;
  /** Called at most once. */
  onEnd(): void;
}

/** Where a listener can be attached to a pool that is already running. */
export interface UsageTap {
  listener: UsageListener | undefined;
}
