// Writes the tables of settings in docs/names.md from FOREIGN_NAMES. The rest of that page is written by hand.
// Run: node --import tsx scripts/generate-names.ts
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FOREIGN_NAMES, type ForeignName, type Owner } from '../src/config/foreign/names';
import { replaceTable } from './replace-table';

export const NAMES_PAGE = join(__dirname, '../docs/names.md');

const OWNERS: readonly Owner[] = ['HikariCP', 'FlexyPool', 'pgjdbc', 'Spring', 'pg', 'libpq', 'Prisma', 'several'];
const DATABASES = { postgres: 'PostgreSQL', mysql: 'MySQL', sqlserver: 'SQL Server' };
const UNITS = { s: 'seconds', ms: 'milliseconds' };

/** `page` with its tables of settings brought up to date. */
export function withSettingTables(page: string): string {
  for (const owner of OWNERS) {
    const header = `| ${owner === 'several' ? 'Common' : owner} setting | In Millrace |`;
    page = replaceTable(page, header, FOREIGN_NAMES.filter((name) => name.owner === owner).map(row));
  }
  return page;
}

function row(name: ForeignName): string {
  const where = name.on ? ` on ${DATABASES[name.on]}` : '';
  return `| ${list(name.names.split(/,\s*/))}${where} | ${reading(name)} |`;
}

function reading({ means, unit, values = {}, advice }: ForeignName): string {
  const listed = Object.entries(values);
  const special = listed.filter(([, readAs]) => readAs).map(([value, readAs]) => `\`${value}\` is \`${readAs}\`.`);
  const idle = listed.filter(([, readAs]) => !readAs).map(([value]) => value);
  if (idle.length > 0) special.push(`${list(idle)} ${idle.length > 1 ? 'have' : 'has'} no effect.`);

  if (means) return [`\`${means}\`${unit ? `, in ${UNITS[unit]}` : ''}`, special.join(' ')].filter(Boolean).join('. ');
  if (!advice) return special.join(' ') || 'No effect';
  return [...special, special.length > 0 ? 'Other values are refused.' : 'Refused.', advice].join(' ');
}

function list(words: readonly string[]): string {
  return words.map((word) => `\`${word}\``).join(', ');
}

if (require.main === module) writeFileSync(NAMES_PAGE, withSettingTables(readFileSync(NAMES_PAGE, 'utf8')));
