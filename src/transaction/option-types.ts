import { isolationLevel, type IsolationLevel } from '../config/isolation';
import { describeValue, oneOf, type ValueType } from '../config/value-types';
import { ERROR_KINDS, refusal } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import type { Propagation } from './options';

// How the options of a transaction are read, in our spelling or in that of Spring, JTA, JDBC or .NET.

const PROPAGATIONS = oneOf('required', 'requires-new', 'nested', 'supports', 'not-supported', 'mandatory', 'never');
/** As in `Propagation.NESTED`, `TransactionDefinition.ISOLATION_SERIALIZABLE` and `TRANSACTION_READ_COMMITTED`. */
const CONSTANT_PREFIX = /^(?:\w+\.)*(?:(?:propagation|isolation|transaction)_)?/i;

/** The words of a constant's name, in lower case with `separator` between them. */
function wordsOf(input: unknown, separator: string): unknown {
  if (typeof input !== 'string') return input;
  const name = input.trim().replace(CONSTANT_PREFIX, '');
  return name.replace(/[-_ ]|(?<=[a-z])(?=[A-Z])/g, separator).toLowerCase();
}

/** Also takes `REQUIRES_NEW`, `PROPAGATION_REQUIRES_NEW` and `requiresNew`. */
export const propagationOption: ValueType<Propagation> = {
  expected: PROPAGATIONS.expected,
  parse: (input: unknown): Propagation | undefined =>
    PROPAGATIONS.parse(input) ?? PROPAGATIONS.parse(wordsOf(input, '-')),
};

/** Also takes `ISOLATION_READ_COMMITTED` and `ReadCommitted`. Throws for Spring's `DEFAULT`, which is no level. */
export const isolationOption: ValueType<IsolationLevel> = {
  expected: isolationLevel.expected,
  parse(input: unknown): IsolationLevel | undefined {
    const level = isolationLevel.parse(input) ?? isolationLevel.parse(wordsOf(input, ' '));
    if (level === undefined && wordsOf(input, ' ') === 'default')
      throw refusal('usage', 'For the default level, leave the option "isolation" out.');
    return level;
  },
};

/** The type of `rollbackFor` or `noRollbackFor`. It throws for an item that could never match. */
export function errorMatchers(option: string): ValueType {
  return {
    expected: 'a list of error classes and error kinds, or a function that tests an error',
    parse(input: unknown): unknown {
      if (!Array.isArray(input)) return typeof input === 'function' ? input : undefined;
      for (const item of input as unknown[]) {
        if (typeof item === 'function' ? item.prototype : ERROR_KINDS.some((kind) => kind === item)) continue;
        const problem = `The option "${option}" lists ${describeValue(item)}, which is no error class and no kind of error.`;
        throw refusal('usage', problem + adviceFor(item));
      }
      return input;
    },
  };
}

function adviceFor(item: unknown): string {
  if (typeof item === 'function') return ' Give a test by itself, not in a list.';
  if (typeof item !== 'string') return '';
  return (
    didYouMean(item, ERROR_KINDS) || ' Give a class itself and not its name, or a kind such as "unique-violation".'
  );
}
