import { refusal } from '../errors/millrace-error';

export type JsonSchema = Readonly<Record<string, unknown>>;

/** How one kind of setting is read. Text is accepted everywhere, since URLs and variables hold nothing else. */
export interface ValueType<Value = unknown> {
  /** Completes "must be ...". */
  readonly expected: string;
  /** The value, or undefined when it is not of this type. A type with parts throws for a bad one, naming `what`. */
  parse(input: unknown, what?: string): Value | undefined;
  /** Its usual spellings in a file, all of which `parse` accepts. Absent where only code can give a value. */
  readonly json?: JsonSchema;
  /** A value as a person would write it, where that is not its plain text. */
  format?(value: Value): string;
}

const UNITS = new Map([
  ['', 1],
  ['ms', 1],
  ['s', 1e3],
  ['sec', 1e3],
  ['m', 6e4],
  ['min', 6e4],
  ['h', 36e5],
  ['d', 864e5],
]);
/** Spellings that are accepted, and left out of the JSON Schema. */
const UNIT_WORDS = new Map([
  ['milli', 1],
  ['millisecond', 1],
  ['second', 1e3],
  ['minute', 6e4],
  ['hr', 36e5],
  ['hour', 36e5],
  ['day', 864e5],
]);
/** ISO 8601, as Java and Spring write it. Months and years have no fixed length. */
const ISO_DURATION = /^p(?!$)(?:(\d{1,9})d)?(?:t(?!$)(?:(\d{1,9})h)?(?:(\d{1,9})m)?(?:(\d{1,9}(?:\.\d+)?)s)?)?$/;
const TRUTH = new Map([
  ['true', true],
  ['on', true],
  ['yes', true],
  ['1', true],
  ['false', false],
  ['off', false],
  ['no', false],
  ['0', false],
]);

const TIME_PATTERN = `\\d{1,15}(\\.\\d+)? ?(${[...UNITS.keys()].filter(Boolean).join('|')})?`;

const NAME_PATTERN = '([^\\s,*()\\u0000]+\\*?|\\*)';
const NAME = new RegExp(`^${NAME_PATTERN}$`);
const NAMES_IN_TEXT: JsonSchema = { type: 'string', pattern: `^${NAME_PATTERN}(, ?${NAME_PATTERN})*$` };

function formatDuration(milliseconds: number): string {
  if (milliseconds === 0) return 'off';
  if (milliseconds % 60_000 === 0) return `${milliseconds / 60_000}min`;
  return milliseconds % 1000 === 0 ? `${milliseconds / 1000}s` : `${milliseconds}ms`;
}

function toNumber(input: unknown): number {
  if (typeof input === 'string') return /^\s*\d+(\.\d+)?\s*$/.test(input) ? Number(input) : NaN;
  return typeof input === 'number' ? input : NaN;
}

export function isRecord(input: unknown): input is Record<string, unknown> {
  return typeof input === 'object' && input !== null && !Array.isArray(input);
}

/** The built-in kind of a value, such as 'Map' or 'URL'. Unlike `instanceof`, it holds across realms. */
export function tagOf(input: unknown): string {
  return Object.prototype.toString.call(input).slice('[object '.length, -1);
}

export function integer(min: number, max: number): ValueType<number> {
  return {
    expected: `a whole number from ${min} to ${max}`,
    json: { type: 'integer', minimum: min, maximum: max },
    parse(input: unknown): number | undefined {
      const value = toNumber(input);
      return Number.isInteger(value) && value >= min && value <= max ? value : undefined;
    },
  };
}

export function decimal(min: number, max: number): ValueType<number> {
  return {
    expected: `a number from ${min} to ${max}`,
    json: { type: 'number', minimum: min, maximum: max },
    parse(input: unknown): number | undefined {
      const value = toNumber(input);
      return value >= min && value <= max ? value : undefined;
    },
  };
}

export const optionalDuration: ValueType<number> = {
  expected: 'milliseconds, a time such as "30s" or "10min", or "off"',
  json: {
    anyOf: [{ type: 'number', minimum: 0 }, { type: 'string', pattern: `^${TIME_PATTERN}$` }, { enum: ['off', false] }],
  },
  format: formatDuration,
  parse(input: unknown): number | undefined {
    if (typeof input === 'number') return input >= 0 && input < Infinity ? input : undefined;
    if (input === false) return 0;
    if (typeof input !== 'string') return undefined;
    const typed = input.trim().toLowerCase();
    if (typed === 'off') return 0;
    const iso = ISO_DURATION.exec(typed);
    if (iso) return [864e5, 36e5, 6e4, 1e3].reduce((sum, unit, index) => sum + Number(iso[index + 1] ?? 0) * unit, 0);
    const match = /^(\d{1,15}(?:\.\d+)?) ?([a-z]*)$/.exec(typed);
    const unit = match ? (UNITS.get(match[2]) ?? UNIT_WORDS.get(match[2].replace(/s$/, ''))) : undefined;
    return match && unit ? Number(match[1]) * unit : undefined;
  },
};

export const duration: ValueType<number> = {
  expected: 'milliseconds above 0, or a time such as "30s" or "10min"',
  json: {
    anyOf: [
      { type: 'number', exclusiveMinimum: 0 },
      { type: 'string', pattern: `^(?=.*[1-9])${TIME_PATTERN}$` },
    ],
  },
  format: formatDuration,
  parse: (input: unknown): number | undefined => optionalDuration.parse(input) || undefined,
};

export const flag: ValueType<boolean> = {
  expected: 'true or false',
  json: { type: 'boolean' },
  parse(input: unknown): boolean | undefined {
    if (typeof input === 'string') return TRUTH.get(input.trim().toLowerCase());
    return typeof input === 'boolean' ? input : undefined;
  },
};

export const text: ValueType<string> = {
  expected: 'text without NUL characters',
  json: { type: 'string', pattern: '^[^\\u0000]*$' },
  parse: (input: unknown): string | undefined =>
    typeof input === 'string' && !input.includes('\0') ? input : undefined,
};

/** Gives the text of a `URL` object. */
export const urlText: ValueType<string> = {
  ...text,
  expected: `a URL object, or ${text.expected}`,
  parse: (input: unknown): string | undefined => text.parse(tagOf(input) === 'URL' ? (input as URL).href : input),
};

/** A URL taken for a host would carry its password into DNS and error messages. */
export const hostName: ValueType<string> = {
  expected: 'a host name, an address or a directory (a URL goes in "url")',
  json: { ...text.json, not: { type: 'string', pattern: '://' } },
  parse: (input: unknown): string | undefined => (text.parse(input)?.includes('://') ? undefined : text.parse(input)),
};

export function oneOf<const Choice extends string>(...choices: Choice[]): ValueType<Choice> {
  return {
    expected: `one of ${choices.map((choice: Choice): string => `"${choice}"`).join(', ')}`,
    json: { enum: choices },
    parse(input: unknown): Choice | undefined {
      const typed = typeof input === 'string' ? input.trim().toLowerCase() : undefined;
      return choices.find((choice: Choice): boolean => choice.toLowerCase() === typed);
    },
  };
}

export const callback: ValueType = {
  expected: 'a function',
  parse: (input: unknown): unknown => (typeof input === 'function' ? input : undefined),
};

const OPAQUE = /^(?:Map|Set|URL|URLSearchParams|Uint8Array|Promise)$/;

export const anyObject: ValueType = {
  expected: 'an object',
  json: { type: 'object' },
  // Their content is not in their properties, and would be lost.
  parse: (input: unknown): unknown => (isRecord(input) && !OPAQUE.test(tagOf(input)) ? input : undefined),
};

export const objectList: ValueType = {
  expected: 'a list of objects',
  json: { type: 'array', items: anyObject.json },
  parse: (input: unknown): unknown => (Array.isArray(input) && input.every(isRecord) ? input : undefined),
};

/** Gives the names in lower case. A variable or a URL lists them with commas. */
export const nameList: ValueType<string[]> = {
  expected: 'a list of names, in which a "*" may only stand last',
  json: { anyOf: [{ type: 'array', items: { type: 'string', pattern: `^${NAME_PATTERN}$` } }, NAMES_IN_TEXT] },
  format: (names: string[]): string => names.join(', '),
  parse(input: unknown): string[] | undefined {
    const names: unknown = typeof input === 'string' ? input.split(',').map((name) => name.trim()) : input;
    const isName = (name: unknown): name is string => typeof name === 'string' && NAME.test(name);
    return Array.isArray(names) && names.every(isName) ? names.map((name) => name.toLowerCase()) : undefined;
  },
};

export const scalarAsText: ValueType<string> = {
  expected: 'text, a number or a boolean',
  json: { anyOf: [text.json, { type: 'number' }, flag.json] },
  parse: (input: unknown): string | undefined =>
    typeof input === 'number' || typeof input === 'boolean' ? String(input) : text.parse(input),
};

export function either(first: ValueType, second: ValueType): ValueType {
  return {
    expected: `${first.expected}, or ${second.expected}`,
    json: first.json && second.json ? { anyOf: [first.json, second.json] } : (first.json ?? second.json),
    parse: (input: unknown): unknown => first.parse(input) ?? second.parse(input),
  };
}

export function recordOf(type: ValueType): ValueType {
  return {
    expected: `an object in which each value is ${type.expected}`,
    json: type.json && {
      type: 'object',
      propertyNames: { ...text.json, minLength: 1 },
      additionalProperties: type.json,
    },
    parse(input: unknown): unknown {
      if (!isRecord(input) || OPAQUE.test(tagOf(input))) return undefined;
      const entries = Object.keys(input).map((key: string): [string, unknown] => [key, type.parse(input[key])]);
      const valid = entries.every(
        ([key, value]: [string, unknown]): boolean => value !== undefined && /^[^\0]+$/.test(key),
      );
      return valid ? Object.fromEntries(entries) : undefined;
    },
  };
}

/** For an object with methods, which no file can hold. */
export function onlyInCode(type: ValueType): ValueType {
  return { ...type, json: undefined };
}

/** Reads `input` or throws an error that names the setting, its source, and the value unless that is a secret. */
export function readValue<Value>(type: ValueType<Value>, input: unknown, what: string, secret: boolean = false): Value {
  const value = type.parse(input, what);
  if (value !== undefined) return value;
  throw refusal('config', `${what} must be ${type.expected}${secret ? '' : `, not ${describeValue(input)}`}.`);
}

/** Reads an option of one call, where a bad value is the calling code's mistake and not the configuration's. */
export function readArgument<Value>(type: ValueType<Value>, input: unknown, name: string): Value {
  const value = type.parse(input);
  if (value !== undefined) return value;
  throw refusal('usage', `The option "${name}" must be ${type.expected}, not ${describeValue(input)}.`);
}

/** Whether text has a `password=` of a connection string in it. */
export function statesPassword(input: string): boolean {
  return /(password|pwd)\s*=/i.test(input);
}

/** Whether text looks like a connection string with a password, which may have been put where it does not belong. */
export function mayHoldPassword(input: string): boolean {
  return (input.includes(':') && input.lastIndexOf('@') > input.indexOf(':')) || statesPassword(input);
}

export function describeValue(input: unknown): string {
  if (typeof input === 'string' && mayHoldPassword(input)) return '(text that may hold a password)';
  if (typeof input === 'string') return JSON.stringify(input.length > 60 ? `${input.slice(0, 60)}...` : input);
  if (typeof input === 'function') return 'a function';
  if (Array.isArray(input)) return 'an array';
  if (isRecord(input)) return tagOf(input) === 'Object' ? 'an object' : `an object of the class ${tagOf(input)}`;
  return String(input);
}
