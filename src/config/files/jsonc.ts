import { refusal } from '../../errors/millrace-error';
import { describeValue } from '../value-types';
import { JsoncScanner, type Fail, type Token } from './jsonc-scanner';

const MAX_DEPTH = 32;

/**
 * Parses JSON with comments and trailing commas; undefined when there is no value. An error gives the line and the
 * column but none of the text there, which may be a password.
 */
export function parseJsonc(text: string, label: string): unknown {
  const fail: Fail = (problem, offset) => {
    const lines = text.slice(0, offset).split(/\r\n?|\n/);
    const column = lines[lines.length - 1].length + 1;
    throw refusal('config', `In ${label}, line ${lines.length}, column ${column}: ${problem}.`);
  };
  const scanner = new JsoncScanner(text, fail);

  function readValue(token: Token, depth: number): unknown {
    if (token.kind === 'scalar') return token.value;
    if (token.kind !== '{' && token.kind !== '[') fail('a value is expected', token.offset);
    if (depth === MAX_DEPTH) fail(`nesting is deeper than the limit of ${MAX_DEPTH} levels`, token.offset);
    if (token.kind === '{') return readObject(depth + 1);
    const items: unknown[] = [];
    readEach(']', (first) => items.push(readValue(first, depth + 1)));
    return items;
  }

  function readObject(depth: number): object {
    const object: Record<string, unknown> = {};
    readEach('}', ({ value: key, offset }) => {
      if (typeof key !== 'string') return fail('a key in double quotes is expected', offset);
      if (key === '__proto__') fail('"__proto__" cannot be a key', offset);
      if (Object.hasOwn(object, key)) fail(`the key ${describeValue(key)} is given twice`, offset);
      const colon = scanner.next();
      if (colon.kind !== ':') fail('a colon is expected', colon.offset);
      object[key] = readValue(scanner.next(), depth);
    });
    return object;
  }

  /** Gives `readMember` the first token of each member, up to `closer`. */
  function readEach(closer: '}' | ']', readMember: (first: Token) => void): void {
    let needsComma = false;
    for (let token = scanner.next(); token.kind !== closer; token = scanner.next()) {
      if (token.kind === 'end') fail(`a closing ${closer === '}' ? 'brace' : 'bracket'} is expected`, token.offset);
      if (!needsComma) readMember(token);
      else if (token.kind !== ',') fail('a comma is expected', token.offset);
      needsComma = !needsComma;
    }
  }

  const first = scanner.next();
  if (first.kind === 'end') return undefined;
  const value = readValue(first, 0);
  const last = scanner.next();
  if (last.kind !== 'end') fail('the file should end here', last.offset);
  return value;
}
