import t from 'tap';
import { parseOptions } from '../../bench/options';

const URL = 'postgres://user:secret@localhost/db?sslpassword=secret';

t.test('leaves the URL out of the command that it records', async (t) => {
  t.equal(parseOptions([`--url=${URL}`, '--rounds', '2'], {}).command, 'npm run bench -- --url <url> --rounds 2');
  t.equal(parseOptions([], { DATABASE_URL: URL }).command, 'npm run bench -- --url <url>');
});

t.test('needs no usable DATABASE_URL for a saved run', async (t) => {
  t.equal(parseOptions(['--report', 'run.json'], { DATABASE_URL: 'nonsense' }).report, 'run.json');
});

t.test('refuses flags that a saved run would ignore', async (t) => {
  t.throws(() => parseOptions(['--report', 'run.json', '--rounds', '2'], {}), /leave out --rounds/);
});

t.test('does not repeat a URL given in place of a path', async (t) => {
  t.throws(() => parseOptions(['--report', URL], {}), /^--report must be a path\. See npm run bench -- --help\.$/);
});

t.test('selects a whole family of workloads by its name', async (t) => {
  const names = parseOptions(['--workloads', 'shapes'], {}).plan.workloads.map(({ name }) => name);
  t.ok(names.length > 1 && names.every((name) => name.startsWith('shape-')));
});
