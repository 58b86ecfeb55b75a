import { describeValue, isRecord, readValue, type ValueType } from '../../config/value-types';
import { refusal } from '../../errors/millrace-error';
import { didYouMean } from '../../errors/suggest';

/** A place in a workload file, which every complaint names. */
export class Place {
  constructor(
    readonly file: string,
    readonly path: string = '',
  ) {}

  get label(): string {
    return this.path ? `"${this.path}" in ${this.file}` : `The top level of ${this.file}`;
  }

  at(key: string | number): Place {
    const step = typeof key === 'number' ? `[${key}]` : `${this.path && '.'}${key}`;
    return new Place(this.file, this.path + step);
  }

  fail(problem: string): never {
    throw refusal('config', `${this.label} ${problem}`);
  }

  read<Value>(type: ValueType<Value>, input: unknown): Value {
    if (input === undefined) this.fail('is missing.');
    return readValue(type, input, this.label);
  }

  object(input: unknown, keys: readonly string[]): Record<string, unknown> {
    if (!isRecord(input)) this.fail(`must be an object, not ${describeValue(input)}.`);
    const stray = Object.keys(input).find((key: string): boolean => !keys.includes(key));
    if (stray === undefined) return input;
    const hint = didYouMean(stray, keys) || ` Known: ${keys.join(', ')}.`;
    this.fail(`has the unknown key ${describeValue(stray)}.${hint}`);
  }

  optional<Value>(type: ValueType<Value>, input: unknown): Value | undefined {
    return input === undefined ? undefined : this.read(type, input);
  }

  /** A list with at least one entry. */
  list(input: unknown): unknown[] {
    if (input === undefined) this.fail('is missing.');
    if (!Array.isArray(input)) this.fail('must be a list, between [ and ].');
    if (input.length === 0) this.fail('is an empty list. Give it at least one entry.');
    return input;
  }
}
