import { refusal } from '../../errors/millrace-error';
import type { NameReading } from '../foreign/translate';
import type { Environment } from '../settings';
import { describeValue } from '../value-types';
import { nestEntries } from './flat-settings';
import { parsePropertiesFile } from './properties-file';
import { settingsAmong } from './spring-file';
import { parseYaml } from './yaml-file';

export interface FlatFile {
  readonly text: string;
  readonly isYaml: boolean;
  /** It was not Unicode, so its encoding is a guess. */
  readonly isGuessed: boolean;
  /** This and `label` name it, as in a `FileRequest`. */
  readonly source: string;
  readonly label: string;
}

/** What is left of a character from a code page that is not known. */
const UNDECODED = /[\x80-\x9f\ufffd]/;

/** The unchecked content of a YAML or .properties file, in the shape of the options. */
export function readFlatFile(file: FlatFile, env: Environment, readings: NameReading[]): unknown {
  const { text, isYaml, isGuessed, source, label } = file;
  const lines = text.replace(/\r\n?/g, '\n');
  const entries = settingsAmong(isYaml ? parseYaml(lines, source) : parsePropertiesFile(lines), env, source, readings);
  const damaged = isGuessed && entries.find((entry) => UNDECODED.test(entry.join()));
  if (damaged)
    throw refusal('config', `Cannot read ${label}: ${describeValue(damaged[0])} is not valid UTF-8; save it as UTF-8.`);
  return nestEntries(entries, source);
}
