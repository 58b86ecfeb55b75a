import { readTextFile } from '../../config/files/text-file';
import { describeValue, mayHoldPassword } from '../../config/value-types';
import { warn } from '../../errors/warn';
import type { SqlLanguage } from '../../statements/statement-registry';
import { parseJsonWorkload } from './json-workload';
import { parseSqlWorkload } from './sql-workload';
import type { Workload } from './workload';

const MAX_MIB = 16;

/**
 * Reads and checks a workload: JSON, or a script in the SQL that `language` gives. Throws a `config` error that names
 * the file, the place and the cause.
 */
export function readWorkload(path: string, language: () => SqlLanguage): Workload {
  const file = `the workload file ${mayHoldPassword(path) ? describeValue(path) : path}`;
  const decodeOther = (bytes: Buffer): string => {
    warn(
      `The text of ${file} is not Unicode, and was read as Windows-1252. If that is wrong, save it as UTF-8.`,
      undefined,
    );
    // Without `stream`, some releases of Node read it as Latin-1, which has no euro sign.
    return new TextDecoder('windows-1252').decode(bytes, { stream: true });
  };
  const text = readTextFile(path, file, { maxMiB: MAX_MIB, decodeOther });
  const looksLikeSql = /\.sql$/i.test(path) ? !/^\s*\{\s*"/.test(text) : /^\s*(?:--|[a-z])/i.test(text);
  return looksLikeSql && !/\.jsonc?$/i.test(path)
    ? parseSqlWorkload(text, file, language())
    : parseJsonWorkload(text, file);
}
