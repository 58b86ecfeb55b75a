import { describeValue, integer, isRecord } from '../../config/value-types';
import { fromJsonValue } from '../../record/recorded-value';
import type { Place } from './place';
import type { ValueGenerator, ValueSet, WorkloadQuery } from './workload';

const SAFE_INTEGER = integer(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);

/** Reads the keys `values` and `generate` of the entry at `place`. With `hasTags`, objects such as `{ "$date": ... }` are values of that type. */
export function readValues(
  { values, generate }: Record<string, unknown>,
  place: Place,
  hasTags: boolean,
): Pick<WorkloadQuery, 'isNamed' | 'valueSets' | 'generators'> {
  const listed = values === undefined ? [] : readValueSets(values, place.at('values'));
  const valueSets = hasTags ? listed.map((set, index) => withoutTags(set, place.at('values').at(index))) : listed;
  const generators = generate === undefined ? [] : readGenerators(generate, place.at('generate'));
  const isNamed = isRecord(valueSets[0] ?? generate);
  if (generate !== undefined && isRecord(generate) !== isNamed) {
    place.fail('mixes named and positional values. Use objects in both "values" and "generate", or lists in both.');
  }
  for (const [key] of isNamed ? generators : []) {
    if (valueSets.some((set: ValueSet): boolean => Object.hasOwn(set, key))) {
      place.fail(`gives ${describeValue(key)} in both "values" and "generate". Keep one.`);
    }
  }
  return { isNamed, valueSets: valueSets.length > 0 ? valueSets : [isNamed ? {} : []], generators };
}

function withoutTags(set: ValueSet, place: Place): ValueSet {
  const read = (value: unknown, key: string | number): unknown =>
    fromJsonValue(value, (expected) => place.at(key).fail(`must hold ${expected}.`));
  if (Array.isArray(set)) return set.map(read);
  return Object.fromEntries(Object.entries(set).map(([key, value]) => [key, read(value, key)]));
}

function readValueSets(input: unknown, place: Place): ValueSet[] {
  const shapeOf = (set: unknown): string =>
    Array.isArray(set)
      ? `a list of ${set.length}`
      : `the names ${Object.keys(set as object)
          .sort()
          .join(', ')}`;
  return place.list(input).map((set: unknown, index: number, sets: unknown[]): ValueSet => {
    const here: Place = place.at(index);
    if (!Array.isArray(set) && !isRecord(set)) {
      here.fail('must be a list or an object: "values" holds one set for each execution, as in [[1], [2]].');
    }
    if (shapeOf(set) !== shapeOf(sets[0])) here.fail(`has ${shapeOf(set)}, but the first set has ${shapeOf(sets[0])}.`);
    checkNumbers(set, here);
    return set;
  });
}

function readGenerators(input: unknown, place: Place): [string, ValueGenerator][] {
  if (!Array.isArray(input) && !isRecord(input)) place.fail('must be a list of generators, or an object of them.');
  const entries = Object.entries(input);
  if (entries.length === 0) place.fail('is empty. Give it at least one generator, or leave it out.');
  return entries.map(([key, entry]): [string, ValueGenerator] => [
    key,
    readGenerator(entry, place.at(Array.isArray(input) ? Number(key) : key)),
  ]);
}

function readGenerator(input: unknown, place: Place): ValueGenerator {
  const entry = place.object(input, ['integer', 'oneOf']);
  if (Object.keys(entry).length !== 1) place.fail('must have exactly one of "integer" and "oneOf".');
  if ('oneOf' in entry) {
    checkNumbers(entry.oneOf, place.at('oneOf'));
    return { kind: 'oneOf', choices: place.at('oneOf').list(entry.oneOf) };
  }
  const range = place.at('integer');
  const ends = range.list(entry.integer).map((end, index): number => range.at(index).read(SAFE_INTEGER, end));
  if (ends.length !== 2 || ends[0] > ends[1]) range.fail('must be the lowest value, then the highest, as in [1, 9].');
  return { kind: 'integer', low: ends[0], high: ends[1] };
}

/** Parsing has rounded such a number, and a rounded key finds another row or none. */
function checkNumbers(input: unknown, place: Place): void {
  if (typeof input === 'number' && Math.abs(input) > Number.MAX_SAFE_INTEGER) {
    place.fail('is too large for a JSON number to hold exactly. Put it in quotes.');
  }
  if (typeof input !== 'object' || input === null) return;
  for (const [key, item] of Object.entries(input)) checkNumbers(item, place.at(Array.isArray(input) ? +key : key));
}
