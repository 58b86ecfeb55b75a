import { readTextFile } from '../../config/text-file';
import { describeValue, mayHoldPassword } from '../../config/value-types';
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
  const text = readTextFile(path, file, MAX_MIB);
  const looksLikeSql = /\.sql$/i.test(path) ? !/^\s*\{\s*"/.test(text) : /^\s*(?:--|[a-z])/i.test(text);
  return looksLikeSql && !/\.jsonc?$/i.test(path)
    ? parseSqlWorkload(text, file, language())
    : parseJsonWorkload(text, file);
}
