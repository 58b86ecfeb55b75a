import { refusal } from '../../errors/millrace-error';
import { SCHEMA } from '../schema';
import { flag } from '../value-types';
import type { DatabaseKind, ForeignName, Owner } from './names';

/** How a name that is not a plain setting was read. It holds no value, and so no secret. */
export interface NameReading {
  /** As it was written. */
  readonly name: string;
  /** Where it was written, in words that fit after "from". */
  readonly source: string;
  /** The setting or parameter that it stands for, or why it has no effect. */
  readonly readAs: string;
  /** Set where the reading may well not be what was meant. */
  readonly warning?: string;
}

/** What a foreign name and its value come to. */
export interface Translation {
  /** Settings or URL parameters, with their values. Empty when it has no effect. */
  readonly entries: readonly (readonly [string, unknown])[];
  /** For a `NameReading`. */
  readonly readAs: string;
}

/** A row under one of its names. */
interface Spelling {
  readonly name: string;
  readonly row: ForeignName;
}

export const NO_EFFECT: string = 'no effect';
const NO_VALUE: Translation = { entries: [], readAs: `${NO_EFFECT}: it has no value` };

let spellings: Map<string, Spelling[]> | undefined;

/** A name without its letter case and its separators, in which the habits of different languages agree. */
export function simplifyName(name: string): string {
  return name.toLowerCase().replace(/[-_.\s]/g, '');
}

/** The path of the setting that differs from `name` only in case and separators. */
export function settingLike(name: string): string | undefined {
  const simple = simplifyName(name);
  return [...SCHEMA.keys()].find((path) => simplifyName(path) === simple);
}

/** Every name that `owners` have, as they spell it. */
export function namesOf(owners: readonly Owner[]): string[] {
  return table()
    .filter(({ owner }) => owners.includes(owner))
    .flatMap(listNames);
}

/** The row that spells `name` exactly so. Of several, that of the earliest of `owners`. */
export function findExactly(name: string, owners: readonly Owner[], on?: DatabaseKind): ForeignName | undefined {
  return spellingsLike(name, owners, on).find((spelling) => spelling.name === name)?.row;
}

/** As `findExactly`, but whatever the letter case and the separators. */
export function findLoosely(name: string, owners: readonly Owner[], on?: DatabaseKind): ForeignName | undefined {
  return spellingsLike(name, owners, on).at(0)?.row;
}

/** Reads `input` as `row` says. Throws a `config` error that starts with `what` if it cannot be honoured. */
export function translate(row: ForeignName, input: unknown, what: string): Translation {
  if (input === '') return NO_VALUE;
  const listed = listedValue(row, input);
  if (listed === '') return { entries: [], readAs: 'what Millrace does anyway' };
  if (listed !== undefined) return { entries: [...new URLSearchParams(listed)], readAs: listed };
  if (row.means !== undefined) return withUnit(row.means, row.unit, input);
  if (row.advice === undefined) return { entries: [], readAs: NO_EFFECT };
  throw refusal('config', `${what} cannot be honoured${row.values ? ' with that value' : ''}. ${row.advice}`);
}

/** The number that `input` is or spells, unless it has a unit or is no number. */
export function bareNumber(input: unknown): number | undefined {
  if (typeof input === 'string') return /^\s*-?\d{1,15}(\.\d+)?\s*$/.test(input) ? Number(input) : undefined;
  return typeof input === 'number' ? input : undefined;
}

function listedValue({ values = {} }: ForeignName, input: unknown): string | undefined {
  if (typeof input !== 'string' && typeof input !== 'number' && typeof input !== 'boolean') return undefined;
  const typed = String(input).toLowerCase().replace(/\s/g, '');
  const key = [typed, String(flag.parse(typed))].find((each) => Object.hasOwn(values, each));
  return key === undefined ? undefined : values[key];
}

function withUnit(path: string, unit: ForeignName['unit'], input: unknown): Translation {
  const count = unit && bareNumber(input);
  if (count === undefined) return { entries: [[path, input]], readAs: path };
  // Others write 0 or -1 for no limit, and some waits always have one here.
  if (count <= 0 && SCHEMA.get(path)?.type.parse(0) === undefined)
    return { entries: [], readAs: `${NO_EFFECT}: ${path} always has a limit` };
  const milliseconds = Math.max(0, count) * (unit === 's' ? 1000 : 1);
  return { entries: [[path, milliseconds]], readAs: `${path}, in ${unit === 's' ? 'seconds' : 'milliseconds'}` };
}

function spellingsLike(name: string, owners: readonly Owner[], on: DatabaseKind | undefined): Spelling[] {
  const alike = (spellings ??= indexSpellings()).get(simplifyName(name)) ?? [];
  return owners.flatMap((owner) => alike.filter(({ row }) => row.owner === owner && (row.on ?? on) === on));
}

function table(): readonly ForeignName[] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- a large table, which most programs never need
  return (require('./names') as typeof import('./names')).FOREIGN_NAMES;
}

function indexSpellings(): Map<string, Spelling[]> {
  const index = new Map<string, Spelling[]>();
  for (const row of table()) {
    for (const name of listNames(row)) {
      const simple = simplifyName(name);
      index.set(simple, [...(index.get(simple) ?? []), { name, row }]);
    }
  }
  return index;
}

function listNames({ names }: ForeignName): string[] {
  return names.split(/,\s*/);
}
