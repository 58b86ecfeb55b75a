// Text as it arrives from .env files, editors and consoles, which leave quotes and white space around it.
import type { Environment } from './settings';

const QUOTES = ['""', "''", '``', '“”', '‘’'];

/** `text` without the white space and the one pair of quotes around it. */
export function unquote(text: string): string {
  const trimmed = text.trim();
  const isQuoted = trimmed.length > 1 && QUOTES.includes(trimmed[0] + trimmed[trimmed.length - 1]);
  return isQuoted ? trimmed.slice(1, -1).trim() : trimmed;
}

/** A variable's value, unquoted; undefined if that is empty. A password loses only the white space at its end. */
export function readVariable(env: Environment, name: string): string | undefined {
  const value = env[name] ?? '';
  return (name.endsWith('PASSWORD') ? value.trimEnd() : unquote(value)) || undefined;
}
