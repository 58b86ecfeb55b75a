import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import t, { type Test } from 'tap';

const SCRIPT = join(__dirname, '../../scripts/check-layers.mjs');

function check(t: Test, sources: Record<string, string>) {
  const dir = mkdtempSync(join(tmpdir(), 'millrace-layers-'));
  t.teardown(() => rmSync(dir, { recursive: true }));
  for (const [path, text] of Object.entries(sources)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), text);
  }
  const { status, stderr } = spawnSync(process.execPath, [SCRIPT, dir], { encoding: 'utf8' });
  return { status, problems: stderr.split('\n').filter(Boolean) };
}

t.test('the layer check names each import that is out of bounds', async (t) => {
  const { status, problems } = check(t, {
    'api/a.ts': `import type { B } from './b';`,
    'api/b.ts': `export const c = () => require('./c');`,
    'api/c.ts': `export * from './a';`,
    'config/up.ts': `import type { A } from '../api/a';`,
    'drivers/mysql/driver.ts': `import '../postgres/stray';`,
    'drivers/postgres/stray.ts': '',
    'drivers/registry.ts': `import './mysql/driver';`,
    'pool/pool.ts': `import '../drivers/registry';`,
    'time/clock.ts': `// A circle: once there was one.\nimport './timers';`,
    'time/timers.ts': '',
  });
  t.equal(status, 1);
  t.equal(problems.length, 6);
  t.match(problems, [
    /stray.ts: not in the layout/,
    /config.up.ts:1: .* which is above config/,
    /mysql.driver.ts:1: .* one database from another/,
    /pool.ts:1: .* knows only contract/,
    'closes a circle: api/a.ts -> api/b.ts -> api/c.ts -> api/a.ts.',
    /clock.ts:2: .* closes no circle/,
  ]);
});

t.test('the layer check accepts a circle whose reason is given', async (t) => {
  const sources = { 'api/a.ts': `// A circle: each holds the other.\nimport './b';`, 'api/b.ts': `import './a';` };
  t.strictSame(check(t, sources), { status: 0, problems: [] });
});
