/** Throws for a fault in the token that starts at `offset`. */
export type Fail = (problem: string, offset: number) => never;

export interface Token {
  /** `scalar` is text, a number, true, false or null. */
  readonly kind: '{' | '}' | '[' | ']' | ':' | ',' | 'scalar' | 'end';
  readonly offset: number;
  readonly value?: unknown;
}

const BLANK = /[ \t\r\n]+|\/\/[^\r\n]*/y;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d*)?(?:(?<=\d)[eE][+-]?\d*)?/y;
const WORD = /(?:true|false|null)(?![^ \t\r\n{}[\]":,/])/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;

/** Splits JSON with comments into tokens. */
export class JsoncScanner {
  readonly #text: string;
  readonly #fail: Fail;
  #at: number = 0;

  constructor(text: string, fail: Fail) {
    this.#text = text;
    this.#fail = fail;
  }

  next(): Token {
    this.#skipBlanks();
    const offset = this.#at;
    if (offset === this.#text.length) return { kind: 'end', offset };
    const first = this.#text[offset];
    if ('{}[]:,'.includes(first)) {
      this.#at++;
      return { kind: first as Token['kind'], offset };
    }
    if (first === '"') this.#skipText();
    else if (this.#skip(NUMBER)) {
      if (!/\d/.test(this.#text[this.#at - 1])) this.#fail('a number is incomplete', offset);
    } else if (!this.#skip(WORD)) this.#fail('this is not JSON; keys and text go in straight double quotes', offset);
    return { kind: 'scalar', offset, value: JSON.parse(this.#text.slice(offset, this.#at)) };
  }

  #skipBlanks(): void {
    for (;;) {
      if (this.#skip(BLANK)) continue;
      if (!this.#text.startsWith('/*', this.#at)) return;
      const end = this.#text.indexOf('*/', this.#at + 2);
      if (end < 0) this.#fail('a comment is not closed', this.#at);
      this.#at = end + 2;
    }
  }

  #skipText(): void {
    const start = this.#at++;
    while (this.#text[this.#at] !== '"') {
      const character = this.#text.charAt(this.#at);
      if (character === '' || character === '\r' || character === '\n') this.#fail('text has no closing quote', start);
      if (character < ' ') this.#fail('text has a control character; write a tab as \\t', start);
      if (character !== '\\') this.#at++;
      else if (!this.#skip(ESCAPE)) {
        const escape = this.#text[this.#at + 1] === 'u' ? '\\u escape' : 'escape';
        this.#fail(`text has a bad ${escape}; write a backslash as \\\\`, start);
      }
    }
    this.#at++;
  }

  /** Moves past `pattern` if it matches here. */
  #skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.#at;
    if (!pattern.test(this.#text)) return false;
    this.#at = pattern.lastIndex;
    return true;
  }
}
