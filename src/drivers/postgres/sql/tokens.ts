import { scan, type TokenType, type TokenVisitor } from '../../../statements/scanner';
import { postgresSyntax } from './syntax';

// Literals and placeholders are many, and few are ever looked into, so each kind has one stand-in.
export const STRING = "'";
export const NUMBER = '0';
export const PLACEHOLDER = '$0';
/** Many items of a list, all of them literals or rows of literals. */
export const DATA = '0,';

const LITERAL = "(?:-?\\d[\\d.]*|(?:'[^']*')+|true|false|null)";
const ITEM = `\\s*(?:${LITERAL}|\\( ?${LITERAL}(?:, ?${LITERAL}){0,255} ?\\)),`;
/** Values written into a text can be nearly all of it, and say nothing. This passes over them several times as fast. */
const DATA_RUN = new RegExp(`(?:${ITEM}){8,256}`, 'iy');
const LONG_TEXT = 1024;

/** A text's tokens, for reading with a look ahead and back. */
export class Tokens {
  /** Words in lower case, quoted names with their quotes, symbols, and the stand-ins above. */
  readonly list: string[] = [];
  hasData = false;
  readonly #starts: number[] = [];
  readonly #ends: number[] = [];

  constructor(readonly text: string) {
    const visit: TokenVisitor = (type, start, end) => {
      // Parameters by name have been replaced by now, so this is the colon of a slice and then a name.
      if (type === 'named') this.#add(':', start, ++start);
      this.#add(tokenOf(text, type, start, end), start, end);
    };
    scan(text, postgresSyntax, visit, text.length < LONG_TEXT ? undefined : (end) => this.#addData(end));
  }

  endOf(at: number): number {
    return this.#ends[at];
  }

  /** The token as it is written. */
  sourceOf(at: number): string {
    return this.text.slice(this.#starts[at], this.#ends[at]);
  }

  /** A word, or a quoted name without its quotes; undefined for any other token. */
  nameAt(at: number): string | undefined {
    const token = this.list[at] ?? '';
    if (token[0] === '"') return token.slice(1, -1);
    const first = token.charCodeAt(0);
    return (first >= 97 && first <= 122) || first === 95 || first >= 128 ? token : undefined;
  }

  /** What stands between a string's quotes. Backslash escapes are left as they are. */
  stringAt(at: number): string {
    const source = this.sourceOf(at);
    if (source[0] !== '$') return source.slice(source.indexOf("'") + 1, -1).replaceAll("''", "'");
    const tagLength = source.indexOf('$', 1) + 1;
    return source.slice(tagLength, -tagLength);
  }

  /** The index of the value that a placeholder stands for. */
  valueIndexAt(at: number): number {
    return Number(this.sourceOf(at).slice(1)) - 1;
  }

  /** Takes the run of data that starts at `start`, if one does, and gives its end. */
  #addData(start: number): number {
    DATA_RUN.lastIndex = start;
    if (!DATA_RUN.test(this.text)) return start;
    const end = DATA_RUN.lastIndex;
    this.hasData = true;
    this.#add(DATA, start, end);
    this.#add(',', end - 1, end);
    return end;
  }

  #add(token: string, start: number, end: number): void {
    this.list.push(token);
    this.#starts.push(start);
    this.#ends.push(end);
  }
}

function tokenOf(text: string, type: TokenType, start: number, end: number): string {
  if (type === 'numbered') return PLACEHOLDER;
  if (type === 'quoted') return text[start] === '"' ? text.slice(start, end) : STRING;
  if (type !== 'word' && type !== 'named') return end === start + 1 ? text[start] : text.slice(start, end);
  return text.charCodeAt(start) <= 57 ? NUMBER : text.slice(start, end).toLowerCase();
}
