import { readFileSync } from 'node:fs';
import tap from 'tap';
import { NAMES_PAGE, withSettingTables } from '../../scripts/generate-names';
import { createDataSource } from '../../src';
import { CATALOGUE } from '../../src/integrations/prometheus/catalogue';

const page = readFileSync(NAMES_PAGE, 'utf8').replaceAll('\r\n', '\n');

void tap.test('the tables of settings are up to date', async (t) => {
  t.equal(page, withSettingTables(page), 'the page is as "node --import tsx scripts/generate-names.ts" writes it');
});

void tap.test('every metric on the page exists', async (t) => {
  const named = page.match(/\bmillrace_\w+/g) ?? [];
  t.not(named.length, 0, 'the page names some');
  t.strictSame(
    named.filter((name) => !CATALOGUE.some((metric) => metric.name === name)),
    [],
  );
});

void tap.test('every method of a data source on the page exists', async (t) => {
  const db = createDataSource('postgres://app@localhost/shop'); // it never connects
  t.teardown(() => db.close());
  const named = page.match(/(?<=`db\.)\w+(?=\()/g) ?? [];
  t.not(named.length, 0, 'the page names some');
  t.strictSame(
    named.filter((name) => !(name in db)),
    [],
  );
});
