import type * as DotProperties from 'dot-properties';
import { unquote } from '../pasted-text';
import type { FlatEntry } from './flat-settings';

/** In these, quotes may be part of the value. */
const KEEPS_QUOTES = /pass|secret|token|search.?path|schema/i;

/** The entries of each document in a Java .properties text, whose lines end in LF. Spring divides them with `#---`. */
export function parsePropertiesFile(text: string): FlatEntry[][] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only for such a file
  const { parseLines } = require('dot-properties') as typeof DotProperties;
  return text.split(/^[#!]---[ \t]*$/m).map((document) =>
    // Java would keep the spaces that an editor has left at the end of a line.
    parseLines(document.replace(/(?<![\\ \t])[ \t]+$/gm, ''))
      .filter((line) => Array.isArray(line))
      .map(([key, value]): FlatEntry => [key, KEEPS_QUOTES.test(key) ? value : unquote(value)]),
  );
}
