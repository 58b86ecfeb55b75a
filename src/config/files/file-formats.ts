import { messageOf, refusal } from '../../errors/millrace-error';
import type { NameReading } from '../foreign/translate';
import type { Environment } from '../settings';
import { describeValue } from '../value-types';
import { nestEntries } from './flat-settings';
import { parseJsonc } from './jsonc';
import { parsePropertiesFile } from './properties-file';
import { settingsAmong } from './spring-file';
import { readTextFile } from './text-file';
import { parseYaml } from './yaml-file';

/** A config file, and the words for it in errors. */
export interface FileRequest {
  readonly path: string;
  /** Names the file, in words that fit after "from". */
  readonly source: string;
  /** The same, with what named it. */
  readonly label: string;
}

const STARTS_AS_JSON = /^\s*(?:\{|\/[/*])/;
/** What is left of a character from a code page that is not known. */
const UNDECODED = /[\x80-\x9f\ufffd]/;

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
  const lines = text.replace(/\r\n?/g, '\n');
  const entries = settingsAmong(isYaml ? parseYaml(lines, source) : parsePropertiesFile(lines), env, source, readings);
  const damaged = isGuessed && entries.find((entry) => UNDECODED.test(entry.join()));
  if (damaged)
    throw refusal('config', `Cannot read ${label}: ${describeValue(damaged[0])} is not valid UTF-8; save it as UTF-8.`);
  return nestEntries(entries, source);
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
