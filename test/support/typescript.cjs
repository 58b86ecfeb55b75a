// `node --require ./test/support/typescript.cjs file.ts` runs TypeScript, from a cache of what esbuild makes of each file.
// tsx does the same, but takes more time to start in each process than most files' tests take.
const { createHash } = require('node:crypto');
const { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');

const CACHE = join(__dirname, '../../node_modules/.cache/typescript');
const OPTIONS = {
  loader: 'ts',
  format: 'cjs',
  target: 'node20',
  sourcemap: 'inline',
  sourcesContent: false,
  tsconfigRaw: { compilerOptions: { target: 'ES2022', strict: true } },
};

function compile(file) {
  const source = readFileSync(file, 'utf8');
  const cached = join(
    CACHE,
    createHash('sha1')
      .update(`${JSON.stringify(OPTIONS)}${file}\0${source}`)
      .digest('hex'),
  );
  if (existsSync(cached)) return readFileSync(cached, 'utf8');

  const { code } = require('esbuild').transformSync(source, { ...OPTIONS, sourcefile: file });
  mkdirSync(CACHE, { recursive: true });
  // Another process may be about to read it.
  writeFileSync(`${cached}.${process.pid}`, code);
  renameSync(`${cached}.${process.pid}`, cached);
  return code;
}

process.setSourceMapsEnabled(true);
require.extensions['.ts'] = (module, file) => module._compile(compile(file), file);
