import { relative, sep } from 'node:path';
import { ROOT } from './run-files';

/** What `npm run test-slow` runs, and `npm test` does not. Each is the start of a path under test/. */
const SLOW = [
  // Long random runs, and faults at every byte.
  'answers/differential/',
  'answers/mysql/',
  'answers/server-costs',
  'faults/',
  'drivers/mysql/broken-peer',
  'drivers/postgres/broken-peer',
  'drivers/sqlserver/broken-peer',
  // Other releases of the servers, and servers of their own.
  'releases/',
  'drivers/mysql/accounts',
  'poolers/',
  // They install, bundle or compile.
  'api/row-types',
  'cli/generate/',
  'package/bundles',
  'package/install',
  'package/peer-versions',
  'pg/types',
  // They start many programs.
  'bench/harness/failures',
  'bench/tour',
  'pg/fake-timers',
  'pg/orms',
  'pg/register',
  'statements/limits',
];

export function isSlow(file: string): boolean {
  const path = relative(ROOT, file).replaceAll(sep, '/');
  return SLOW.some((start) => path.startsWith(`test/${start}`));
}
