import { relative, sep } from 'node:path';
import { ROOT } from './run-files';

/** What `npm run test-slow` runs, and `npm test` does not. Each is the start of a path under test/. */
const SLOW = [
  // Long random runs, faults at every byte, and every spelling.
  'answers/differential/',
  'answers/mysql/',
  'answers/server-costs',
  'faults/',
  'drivers/mysql/broken-peer',
  'drivers/postgres/broken-peer',
  'drivers/sqlserver/broken-peer',
  'config/file-spellings',
  'config/url-spellings',
  'statements/rewriting',
  'drivers/mysql/decoding',
  'drivers/postgres/types/binary-equals-text',
  'drivers/postgres/types/damaged-',
  'drivers/postgres/types/row-decoder',
  // They download other releases of the servers, or start clusters.
  'releases/',
  'drivers/mysql/accounts',
  'poolers/',
  'routing/failover',
  'routing/one-name',
  'routing/reader-endpoint',
  'routing/replicas',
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
  'bench/workloads',
  'pg/fake-timers',
  'pg/orms',
  'pg/register',
  'package/loading',
  'config/limits',
  'drivers/mysql/limits',
  'drivers/postgres/limits',
  'statements/limits',
  'tune/three-commands',
];

export function isSlow(file: string): boolean {
  const path = relative(ROOT, file).replaceAll(sep, '/');
  return SLOW.some((start) => path.startsWith(`test/${start}`));
}
