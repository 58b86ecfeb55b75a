import type * as Yaml from 'yaml';
import { refusal, type MillraceError } from '../../errors/millrace-error';
import { isRecord } from '../value-types';
import type { FlatEntry } from './flat-settings';

const MAX_DEPTH = 32;
const MAX_ENTRIES = 100_000;
const PROBLEMS: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: 'a tab indents this line; use spaces',
  DUPLICATE_KEY: 'this key is given twice',
  BAD_INDENT: 'this line is not indented as its neighbours are',
  BAD_DQ_ESCAPE: "this is a bad escape; put text that has a backslash in 'single quotes'",
};
const NOT_YAML = 'this is not valid YAML; check the indentation, and put a value that has special characters in quotes';

/**
 * The entries of each document in a YAML text. A scalar is the text that was written, so that a password of `007`
 * keeps its zeros. An error gives the line but none of the text there, which may be a password.
 */
export function parseYaml(text: string, label: string): FlatEntry[][] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only for such a file
  const yaml = require('yaml') as typeof Yaml;
  const lineCounter = new yaml.LineCounter();
  const failure = (problem: string, offset?: number): MillraceError =>
    refusal(
      'config',
      `In ${label}${offset === undefined ? '' : `, line ${lineCounter.linePos(offset).line}`}: ${problem}.`,
    );
  const read = (document: Yaml.Document.Parsed): FlatEntry[] => {
    const [error] = [...document.errors, ...document.warnings];
    if (error) throw failure(PROBLEMS[error.code] ?? NOT_YAML, error.pos[0]);
    yaml.visit(document, {
      Scalar(_, scalar): void {
        if (typeof scalar.value === 'number' || typeof scalar.value === 'boolean') scalar.value = scalar.source;
      },
      Alias(_, alias): void {
        if (!alias.resolve(document)) throw failure('a value that starts with "*" needs quotes', alias.range?.[0]);
      },
    });
    const content: unknown = document.toJS();
    if (content !== null && !isRecord(content)) throw failure('"name: value" lines are expected', document.range[0]);
    return flatten(content ?? {}, failure);
  };
  try {
    return yaml.parseAllDocuments(text, { lineCounter, merge: true, prettyErrors: false, logLevel: 'error' }).map(read);
  } catch (error) {
    if (error instanceof Error && error.name === 'MillraceError') throw error;
    throw failure('it is nested too deeply, or its aliases cannot be expanded');
  }
}

function flatten(content: object, failure: (problem: string) => MillraceError): FlatEntry[] {
  const entries: FlatEntry[] = [];
  const add = (key: string, value: unknown, depth: number): void => {
    if (depth > MAX_DEPTH) throw failure(`nesting is deeper than the limit of ${MAX_DEPTH} levels`);
    if (entries.length > MAX_ENTRIES) throw failure(`it has more than the limit of ${MAX_ENTRIES} values`);
    if (typeof value === 'string' || value === null) entries.push([key, value ?? '']);
    else if (!Array.isArray(value))
      for (const [name, member] of Object.entries(value as object)) add(`${key}.${name}`, member, depth + 1);
    else if (value.length === 0) entries.push([key, []]);
    else value.forEach((item, index) => add(`${key}[${index}]`, item, depth + 1));
  };
  for (const [key, value] of Object.entries(content)) add(key, value, 1);
  return entries;
}
