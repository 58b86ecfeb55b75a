import { scan, type TokenType } from '../../../statements/scanner';
import type { Statement } from '../../../statements/statement';
import type { Positions } from '../types/parameter-types';
import { literalOf, type Value } from '../types/parameters';
import type { Zone } from '../types/temporal';
import { mysqlSyntax } from './syntax';

/**
 * What a literal in place of each `?` would do. 'same': give the same result as a parameter. 'retyped': change at
 * most a column's name or type. 'unsafe': change the rows, or not be a value at all.
 */
export type LiteralEffect = 'same' | 'retyped' | 'unsafe';

type Clause = LiteralEffect | 'limit';

const CLAUSES = new Map<string, Clause>([
  ['select', 'retyped'],
  ['returning', 'retyped'],
  ['call', 'retyped'],
  ['by', 'unsafe'],
  ['limit', 'limit'],
  ['from', 'same'],
  ['where', 'same'],
  ['having', 'same'],
  ['update', 'same'],
]);
/** Hex doubles a value's size, and large ones should meet `max_allowed_packet` at the same size either way. */
const MAX_LITERAL_LENGTH = 16_384;
/** A character has up to three bytes, each two digits. */
const MAX_HEX_BYTES = 6;
const SORTING_WORDS: ReadonlySet<string> = new Set(['order', 'group', 'partition']);
const DATA_VERBS: ReadonlySet<string> = new Set(['select', 'insert', 'replace', 'update', 'delete']);
const KILL_PROOF: ReadonlySet<string> = new Set(['sleep', 'benchmark', 'get_lock']);
/** A parenthesis after one of these holds a list of values or a condition, and no function's arguments. */
const BEFORE_LIST: ReadonlySet<string> = new Set(['values', 'value', 'in', 'where', 'and', 'or', 'on', 'not']);
const BEFORE_VALUE: ReadonlySet<string> = new Set(['=', '<', '>', 'between', 'and', 'like', 'limit', 'offset']);
const OPERATORS: ReadonlySet<string> = new Set([...'+-*/%&|^<>=!', 'div', 'mod']);
const templates = new WeakMap<Statement, Template>();

/** A text cut at its placeholders. */
export class Template implements Positions {
  /** Where its strings or comments end depends on the server's version or `sql_mode`, so only the server can bind it. */
  isAmbiguous = false;
  readsVariables = false;
  /** It calls a function that answers KILL QUERY with a value, after which the statement goes on. */
  outlivesKill = false;
  readonly standsAlone: boolean[] = [];
  readonly isInsert: boolean;
  readonly isCall: boolean;
  readonly #pieces: string[] = [];
  /** The placeholders in LIMIT clauses, where only digits are a literal. */
  readonly #limits: number[] = [];
  #effect: LiteralEffect = 'same';
  /** It returns rows whose columns a literal could rename. */
  #hasColumns: boolean;
  /** How many characters there are from its first semicolon on. Undefined if a string or a comment is never closed. */
  #tail: number | undefined = undefined;

  static of(statement: Statement): Template {
    let template = templates.get(statement);
    if (template === undefined) templates.set(statement, (template = new Template(statement)));
    return template;
  }

  private constructor({ text, verb }: Statement) {
    const outer: Clause[] = [];
    let clause: Clause = 'same';
    let copied = 0;
    let previous = '';
    const tokens: string[] = [];
    this.isInsert = verb === 'insert' || verb === 'replace';
    this.isCall = verb === 'call';
    this.isAmbiguous = text.includes('\0') || text.includes('\x7f');
    this.#hasColumns = !this.isCall && (verb === 'select' || !DATA_VERBS.has(verb));
    // The added semicolon is a token only if all before it is closed.
    scan(`${text}\n;`, mysqlSyntax, (type: TokenType, start: number, end: number): void => {
      if (start > text.length) return void (this.#tail ??= 0);
      const token = text.slice(start, end);
      if (token === ';') this.#tail ??= text.length - start;
      this.isAmbiguous ||= isAmbiguous(type, token, text, end);
      if (token === '(') outer.push(clause);
      else if (token === ')') clause = outer.pop() ?? clause;
      else if (type === 'word' && previous !== '.' && previous !== '@') {
        const word = token.toLowerCase();
        this.#hasColumns ||= word === 'returning';
        const isTableOfValues = word === 'values' && (outer.length > 0 || !this.isInsert);
        const isLogin = word === 'by' && !SORTING_WORDS.has(previous.toLowerCase()) && !DATA_VERBS.has(verb);
        const startsLimit = (word === 'offset' || word === 'fetch') && clause === 'same';
        if (!isLogin) clause = isTableOfValues ? 'retyped' : startsLimit ? 'limit' : (CLAUSES.get(word) ?? clause);
      } else if (type === 'question') {
        if (clause === 'limit') this.#limits.push(this.#pieces.length);
        if (clause === 'unsafe') this.#effect = 'unsafe';
        else if (this.#effect === 'same' && (clause === 'retyped' || outer.includes('retyped')))
          this.#effect = 'retyped';
        this.#pieces.push(text.slice(copied, start));
        copied = end;
      }
      previous = token;
      tokens.push(type === 'quoted' ? "'" : token.toLowerCase());
    });
    this.#readPositions(tokens);
    this.#pieces.push(text.slice(copied));
  }

  effectOf(values: readonly Value[]): LiteralEffect {
    if (this.isAmbiguous) return 'unsafe';
    if (this.#effect !== 'same') return this.#effect;
    return lengthOf(values) <= MAX_LITERAL_LENGTH && this.#hasCounts(values) ? 'same' : 'retyped';
  }

  /** Whether literals would change no row, and fit in `room` bytes. */
  canFill(values: readonly Value[], room: number): boolean {
    const isSafe = !this.isAmbiguous && this.#effect !== 'unsafe' && this.#hasCounts(values);
    return isSafe && MAX_HEX_BYTES * lengthOf(values) < room;
  }

  fill(values: readonly Value[], zone: Zone, quote?: (text: string) => string): string {
    return fillPieces(this.#pieces, values, zone, quote);
  }

  /** Whether it can stand in one text with others, given literals: nothing in it is left open, or could be read two ways. */
  get isJoinable(): boolean {
    const isSafe = this.#effect === 'same' || (this.#effect === 'retyped' && !this.#hasColumns);
    return isSafe && !this.isAmbiguous && this.#tail !== undefined;
  }

  /** Whether a joinable text can take these values as literals, and may then fit in `room` characters. */
  canJoin(values: readonly Value[], room: number): boolean {
    return values.length === this.#pieces.length - 1 && lengthOf(values) < room && this.#hasCounts(values);
  }

  /** As `fill`, for a joinable text, and without its semicolon. */
  fillOne(values: readonly Value[], zone: Zone, quote?: (text: string) => string): string {
    const text = this.fill(values, zone, quote);
    return this.#tail ? text.slice(0, -this.#tail) : text;
  }

  #hasCounts(values: readonly Value[]): boolean {
    return this.#limits.every((index) => Number.isSafeInteger(values[index]) && (values[index] as number) >= 0);
  }

  #readPositions(tokens: readonly string[]): void {
    /** For each open parenthesis, whether it holds a list. */
    const lists: boolean[] = [];
    let lastWasList = false;
    tokens.forEach((token, at) => {
      const [before, after] = [tokens[at - 1], tokens[at + 1]];
      if (token === '(')
        lists.push(BEFORE_LIST.has(before) || (before === ',' && tokens[at - 2] === ')' && lastWasList));
      if (token === ')') lastWasList = lists.pop() === true;
      this.outlivesKill ||= after === '(' && KILL_PROOF.has(token);
      this.readsVariables ||= token === '@' && before !== '@' && after !== '@';
      if (token !== '?') return;
      const isItem = (before === '(' || before === ',') && lists.at(-1) === true;
      const isShift = before === tokens[at - 2] && OPERATORS.has(before);
      this.standsAlone.push((isItem || (BEFORE_VALUE.has(before) && !isShift)) && !OPERATORS.has(after));
    });
  }
}

/** Puts a literal between each two pieces. The spaces keep it from joining its neighbours, as in `1-?` with -1. */
export function fillPieces(
  pieces: readonly string[],
  values: readonly Value[],
  zone: Zone,
  quote: ((text: string) => string) | undefined,
): string {
  let text = pieces[0];
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    text += ` ${quote && typeof value === 'string' ? quote(value) : literalOf(value, zone)} ${pieces[index + 1]}`;
  }
  return text;
}

/** The characters and bytes of the values that can be long. */
export function lengthOf(values: readonly Value[]): number {
  let length = 0;
  for (const value of values) if (typeof value === 'string' || Buffer.isBuffer(value)) length += value.length;
  return length;
}

function isAmbiguous(type: TokenType, token: string, text: string, end: number): boolean {
  // An escaped quote ends its string under NO_BACKSLASH_ESCAPES, or its name under ANSI_QUOTES.
  if (type === 'quoted') return token[0] !== '`' && (token.match(/\\./gs)?.includes(`\\${token[0]}`) ?? false);
  // Brackets quote a name in MariaDB's MSSQL mode.
  if (type === 'escaped-question' || token === '[') return true;
  if (type !== 'symbol' || !token.startsWith('/*')) return false;
  // A versioned comment is code to one server and a comment to another, which makes no difference only to bare words.
  const close = text.indexOf('*/', end);
  return close < 0 || text[close + 2] === '*' || /[^\w\s,=()]/.test(text.slice(end, close));
}
