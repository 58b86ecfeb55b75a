import type { Driver } from '../drivers/driver';
import { describeError } from './describe-error';
import type { Scope } from './scope';

const LONGEST_REASON = 800;

/** Why a driver has no figures for a workload. */
export interface Failure {
  readonly driver: string;
  /** One line, safe to print and to save. */
  readonly reason: string;
}

/** The drivers that have failed on one workload. The others go on without them. */
export class FailureLog {
  readonly #scope: Scope;
  readonly #reasons: Map<string, string> = new Map();

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  /** Runs `work` unless the driver has failed already. Gives undefined if it had, or if it does now. */
  async attempt<T>({ name }: Pick<Driver, 'name'>, work: () => Promise<T>): Promise<T | undefined> {
    if (this.#reasons.has(name)) return undefined;
    try {
      return await work();
    } catch (error) {
      // The end of a run kills the workers, which is no fault of their drivers.
      if (this.#scope.isClosing) throw error;
      this.#reasons.set(name, reasonFor(error));
      return undefined;
    }
  }

  has({ name }: Pick<Driver, 'name'>): boolean {
    return this.#reasons.has(name);
  }

  /** Drops what a driver measured before it failed: a ratio needs every round, and its earlier ones are in doubt. */
  survivorsOf<T>(byDriver: ReadonlyMap<string, T>): Map<string, T> {
    return new Map([...byDriver].filter(([name]) => !this.#reasons.has(name)));
  }

  /** Undefined if there are none, so that a saved run has the field only where it says something. */
  list(): Failure[] | undefined {
    return this.#reasons.size > 0 ? [...this.#reasons].map(([driver, reason]) => ({ driver, reason })) : undefined;
  }
}

/** A library may quote its URL, password and all. */
function reasonFor(error: unknown): string {
  const line = describeError(error)
    .replace(/\b[a-z]+:\/\/\S+/gi, '<url>')
    .replace(/\s+/g, ' ');
  return line.length > LONGEST_REASON ? `${line.slice(0, LONGEST_REASON)}...` : line;
}

interface Outcome {
  readonly workload: { readonly name: string };
  readonly failures?: readonly Failure[];
}

/** A peer's failure is a finding. One of Millrace's, under any options or any library, fails the command. */
export function throwIfMillraceFailed(results: readonly Outcome[]): void {
  const lines = results.flatMap(({ workload, failures = [] }) =>
    failures
      .filter(({ driver }) => driver.split('-').includes('millrace'))
      .map(({ driver, reason }) => `${driver} failed on ${workload.name}: ${reason}`),
  );
  if (lines.length > 0) throw new Error(lines.join('\n'));
}
