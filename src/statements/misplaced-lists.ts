import { refusal } from '../errors/millrace-error';
import { scan } from './scanner';
import type { Statement } from './statement';
import type { SqlSyntax } from './syntax';
import { TypedValue } from './typed-value';

// A bound array is one value. Where a list was meant, a server compares with its text, and `not in` matches every row.

/** Where an array is a mistake: as one item of a list to search, or under a cast to JSON. */
type Place = 'item' | 'json';

/** What a bracket holds. 'quantified' is the operand of ANY or ALL. */
type Bracket = 'items' | 'quantified' | 'other';

interface Token {
  /** In lower case. */
  readonly text: string;
  /** For a placeholder, the index of its value. */
  readonly index: number | undefined;
}

const QUANTIFIERS: ReadonlySet<string> = new Set(['any', 'all', 'some']);
const QUERY_WORDS: ReadonlySet<string> = new Set(['select', 'with', 'table']);
const BEFORE_ITEM: ReadonlySet<string> = new Set(['(', '[', ',', 'values', 'row']);
const AFTER_ITEM: ReadonlySet<string> = new Set([')', ']', ',', 'collate']);
/** Any other type of single values refuses an array's text by itself. */
const TEXT_TYPES: ReadonlySet<string> = new Set(['text', 'varchar', 'char', 'character', 'bpchar', 'citext', 'name']);
/** What may follow a type's first word, short of the brackets of an array. */
const TYPE_TAIL = /^(?:varying)?(?:\(\d+\))?(?:\[|array)/;

const placesByStatement = new WeakMap<Statement, ReadonlyMap<number, Place>>();

/**
 * Throws if one of the values is a list, and stands where the database would not read it as one. A text is scanned
 * once, when it is first given a list. `names` are those of its `:name` parameters, if it has any.
 */
export function refuseMisplacedLists(
  statement: Statement,
  values: readonly unknown[],
  syntax: SqlSyntax,
  names: readonly string[] | undefined,
): void {
  if (!values.some(isList)) return;
  let places = placesByStatement.get(statement);
  if (places === undefined) placesByStatement.set(statement, (places = findPlaces(tokensOf(statement.text, syntax))));
  for (const [index, place] of places) {
    if (!isList(values[index])) continue;
    const value = names ? `The value for :${names[index]}` : `Value ${index + 1}`;
    throw refusal('usage', `${value} is a list, ${place === 'json' ? AS_JSON : asItem(syntax)}`);
  }
}

const AS_JSON = 'which would be sent as a PostgreSQL array, but the statement casts it to JSON. Pass sql.json(list).';

function asItem({ placeholders }: SqlSyntax): string {
  const others =
    placeholders === '$'
      ? ", or = any($1), or for not in, <> all($1). To compare a column of arrays, state the type: in ($1::text[]), or sql.typed(list, 'text[]')"
      : '. To compare a column of JSON, pass sql.json(list)';
  return `but its placeholder is a single item to compare with, so the wrong rows would match. Write sql\`... in (\${sql.list(values)})\`${others}.`;
}

function isList(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (value instanceof TypedValue) return !value.type.endsWith(']') && isList(value.value);
  if (Array.isArray(value)) return true;
  return Symbol.iterator in value && !(value instanceof Uint8Array || value instanceof String || 'toPostgres' in value);
}

function tokensOf(text: string, syntax: SqlSyntax): Token[] {
  const tokens: Token[] = [];
  let questionMarks = 0;
  scan(text, syntax, (type, start, end) => {
    const token = type === 'quoted' ? "'" : text.slice(start, end).toLowerCase();
    let index: number | undefined;
    if (type === 'numbered') index = Number(token.replace(/^\D+/, '')) - 1;
    else if (type === 'question' && syntax.placeholders === '?') index = questionMarks++;
    tokens.push({ text: token, index });
  });
  return tokens;
}

function findPlaces(tokens: readonly Token[]): Map<number, Place> {
  const places = new Map<number, Place>();
  const open: Bracket[] = [];
  const textAt = (at: number): string => tokens[at]?.text ?? '';
  tokens.forEach(({ text, index }, at) => {
    const before = textAt(at - 1);
    const startsItem = before === 'in' || (open.at(-1) === 'items' && BEFORE_ITEM.has(before));
    if (text === '(') {
      if (QUERY_WORDS.has(textAt(at + 1))) open.push('other');
      else open.push(startsItem ? 'items' : QUANTIFIERS.has(before) ? 'quantified' : 'other');
    } else if (text === '[') open.push(before === 'array' && open.at(-1) === 'quantified' ? 'items' : 'other');
    else if (text === ')' || text === ']') open.pop();
    else if (index !== undefined) {
      const isCast = textAt(at + 1) === '::' || (textAt(at + 1) === 'as' && textAt(at - 2) === 'cast');
      const tail = isCast ? tokens.slice(at + 3, at + 8).map((token) => token.text) : [];
      const type = isCast && !TYPE_TAIL.test(tail.join('')) ? textAt(at + 2) : '';
      // Only PostgreSQL sends an array as anything but JSON, and only it has `$1`.
      if (/^jsonb?$/.test(type) && text.startsWith('$')) places.set(index, 'json');
      else if (startsItem && (before === 'in' || AFTER_ITEM.has(textAt(at + 1)) || TEXT_TYPES.has(type)))
        places.set(index, 'item');
    }
  });
  return places;
}
