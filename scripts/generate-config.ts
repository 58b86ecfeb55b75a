// Writes the JSON Schema and the manual's table of settings from src/config/schema.ts.
// Run: node --import tsx scripts/generate-config.ts
//
// To add a setting, add an entry to SCHEMA and its type to Options and Settings, then run this. A test fails while either
// file is stale. The variable and the URL parameter follow from the entry. Another library's name for a setting is a row
// of FOREIGN_NAMES: see generate-names.ts.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildJsonSchema } from '../src/config/json-schema';
import { SCHEMA, type Setting } from '../src/config/schema';
import { variableFor } from '../src/config/variables';
import { replaceTable } from './replace-table';

const JSON_SCHEMA = join(__dirname, '../assets/config.schema.json');
const MANUAL = join(__dirname, '../docs/configuration.md');
const HEADER = '| Setting | Default | Live | Variable | Meaning |';

/** What each generated file should hold, by path. */
export function generate(): Map<string, string> {
  const rows = [...SCHEMA].map(([path, setting]) => row(path, setting));
  return new Map([
    [JSON_SCHEMA, `${JSON.stringify(buildJsonSchema(), null, 2)}\n`],
    [MANUAL, replaceTable(readFileSync(MANUAL, 'utf8'), HEADER, rows)],
  ]);
}

function row(path: string, { type, description, default: value, live }: Setting): string {
  const code = (text: string | undefined): string => (text ? `\`${text}\`` : '');
  const shown = value === undefined || !type.json ? undefined : (type.format?.(value) ?? String(value));
  const variable = code(variableFor(path)) || (type.json ? 'file or code' : 'code only');
  const choices = type.json?.enum as string[] | undefined;
  const meaning = choices ? `${description} One of ${choices.map(code).join(', ')}.` : description;
  return `| ${[code(path), code(shown), live ? 'yes' : '', variable, meaning].join(' | ')} |`;
}

if (require.main === module) for (const [path, content] of generate()) writeFileSync(path, content);
