import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';

t.test('a step of the build runs only when its inputs or outputs have changed', async (t) => {
  const { buildStep } = await import('../../scripts/build-step.mjs');
  const dir = t.testdir({ src: { 'a.ts': 'a', 'b.ts': 'b' } });
  const [src, out] = [join(dir, 'src'), join(dir, 'out')];
  const builds = async () => {
    let ran = false;
    await buildStep([src], [out], () => ((ran = true), void mkdirSync(out, { recursive: true })));
    return ran;
  };
  t.strictSame([await builds(), await builds()], [true, false]);

  writeFileSync(join(out, 'b.js'), '');
  writeFileSync(join(src, 'a.ts'), 'broken');
  await t.rejects(buildStep([src], [out], () => Promise.reject(new Error('no'))));
  writeFileSync(join(src, 'a.ts'), 'a');
  t.ok(await builds(), 'after a build that failed, although the inputs are as before');
  t.ok(existsSync(join(out, 'b.js')));

  rmSync(join(src, 'b.ts'));
  t.ok(await builds());
  t.notOk(existsSync(join(out, 'b.js')), 'what a deleted source left is gone');

  rmSync(out, { recursive: true });
  t.ok(await builds());
});
