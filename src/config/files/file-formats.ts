import { messageOf, refusal } from '../../errors/millrace-error';
import type { NameReading } from '../foreign/translate';
import type { Environment } from '../settings';
import { parseJsonc } from './jsonc';
import { readTextFile } from './text-file';

/** A config file, and the words for it in errors. */
export interface FileRequest {
  readonly path: string;
  /** Names the file, in words that fit after "from". */
  readonly source: string;
  /** The same, with what named it. */
  readonly label: string;
}

const STARTS_AS_JSON = /^\s*(?:\{|\/[/*])/;

/** The unchecked content of a config file: YAML or .properties if its name says so, and otherwise JSON with comments. */
export function readFileContent(
  { path, source, label }: FileRequest,
  env: Environment,
  readings: NameReading[],
): unknown {
  const isYaml = /\.ya?ml$/i.test(path);
  if (!isYaml && !/\.properties$/i.test(path)) return readJson(readTextFile(path, label), source);

  let isGuessed = false;
  // Java defines .properties as Latin-1. YAML has no such rule, so only its comments may be in a code page.
  const decodeOther = (bytes: Buffer): string => {
    isGuessed = true;
    return bytes.toString(isYaml ? 'utf8' : 'latin1');
  };
  const text = readTextFile(path, label, { decodeOther });
  if (STARTS_AS_JSON.test(text)) {
    try {
      return parseJsonc(text, source);
    } catch (error) {
      if (!isYaml) throw error;
    }
  }
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- most programs have no such file
  const { readFlatFile } = require('./flat-file') as typeof import('./flat-file');
  return readFlatFile({ text, isYaml, isGuessed, source, label }, env, readings);
}

function readJson(text: string, source: string): unknown {
  try {
    return parseJsonc(text, source);
  } catch (error) {
    if (!/^\s*(?:#|---|[\w.-]+\s*[:=]|\[\w+\]\s*$)/.test(text.slice(0, 1000))) throw error;
    const hint = "It is read as JSON. For YAML or Java's properties, end its name in .yaml or .properties.";
    throw refusal('config', `${messageOf(error)} ${hint}`);
  }
}
