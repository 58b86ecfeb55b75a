import { parseArgs } from 'node:util';
import type { Environment } from '../config/settings';
import { describeValue } from '../config/value-types';
import { didYouMean } from '../errors/suggest';

export interface Terminal {
  readonly env: Environment;
  print(text: string): void;
  printError(text: string): void;
  /** Where standard error is a terminal: shows one line that each call replaces. The empty text removes it. */
  readonly showStatus?: (text: string) => void;
}

export interface Flag {
  /** What follows it, for the help text. Absent for a switch. */
  readonly value?: string;
  readonly description: string;
}

/** The flags that were given, by name. A switch has ''. */
export type FlagValues = ReadonlyMap<string, string>;

export interface Command {
  readonly summary: string;
  readonly flags: Readonly<Record<string, Flag>>;
  /** Resolves to the exit code: 0, 1 for a failure, or 130 after Ctrl-C. */
  run(flags: FlagValues, terminal: Terminal): Promise<number>;
}

/** The command line makes no sense, which is exit code 2. */
export class UsageError extends Error {}

/** Prints a failure of the database or of a file, and gives its exit code. Throws anything else on. */
export function reportFailure(error: unknown, terminal: Terminal): number {
  if (!(error instanceof Error) || !('kind' in error || 'syscall' in error)) throw error;
  terminal.printError(error.message);
  return 1;
}

/** Node's strict mode would quote a stray argument, and that may be a URL with a password. */
export function parseFlags(args: readonly string[], flags: Command['flags']): FlagValues {
  const options = Object.fromEntries(
    Object.entries(flags).map(([name, { value }]) => [name, { type: value ? 'string' : 'boolean' } as const]),
  );
  const values = new Map<string, string>();
  for (const token of parseArgs({ args: [...args], options, strict: false, tokens: true }).tokens) {
    if (token.kind === 'option-terminator') continue;
    if (token.kind === 'positional') throw new UsageError('This command takes only flags, each starting with "--".');
    const { name, rawName, value, inlineValue } = token;
    if (!Object.hasOwn(flags, name)) {
      const known = Object.keys(flags).map((flag: string): string => `--${flag}`);
      throw new UsageError(`Unknown flag ${describeValue(rawName)}.${didYouMean(name, known)}`);
    }
    if (!flags[name].value) {
      if (value !== undefined) throw new UsageError(`--${name} takes no value.`);
    } else if (!value || (!inlineValue && value.startsWith('--'))) throw new UsageError(`--${name} needs a value.`);
    values.set(name, value ?? '');
  }
  return values;
}
