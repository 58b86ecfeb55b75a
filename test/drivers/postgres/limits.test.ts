import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { WITH_TYPESCRIPT } from '../../support/node-flags';
import { postgresTest } from '../../support/postgres';

postgresTest('in a heap of 64 MB, what is within a limit works and what is past it is refused', async (t, server) => {
  const args = ['--max-old-space-size=64', ...WITH_TYPESCRIPT, require.resolve('./limit-cases.ts')];
  const { stdout } = await promisify(execFile)(process.execPath, args, {
    env: { ...process.env, NODE_OPTIONS: '', DATABASE_URL: server.url },
  });
  t.strictSame(JSON.parse(stdout), {
    '65,535 values': 65_535,
    '65,536 values': 'limit',
    '1 GiB of values': 'limit',
    'an array of a million': 1_000_000,
    'an array of 2^27': 'limit',
    'an array of 6 dimensions': 6,
    'an array nested 33 deep': 69,
    'an array nested 34 deep': 'usage',
    'JSON nested 1,000 deep': 'object',
    '1,664 columns with the longest names': 1664,
    'a value of 100 MB': 100_000_000,
    '32,767 columns': 32_767,
    'a result nested 100,000 deep': 'conversion',
    'a row over 1 GiB': 'protocol',
    'a description over 1 MiB': 'protocol',
    'an error over 1 MiB before login': 'protocol',
    '600,000 SCRAM iterations': 'authentication',
    '2,000,001 SCRAM iterations': 'limit',
  });
});
