// The modules behind the methods of `Queryable` other than a plain query.
/* eslint-disable @typescript-eslint/no-require-imports -- loaded on first use */
import { onFirstUse } from '../loading/on-first-use';

export const calls = onFirstUse(() => require('../callable/call') as typeof import('../callable/call'));
export const overloads = onFirstUse(() => require('../callable/overloads') as typeof import('../callable/overloads'));
export const procedures = onFirstUse(
  () => require('../callable/procedures') as typeof import('../callable/procedures'),
);
export const statementLists = onFirstUse(
  () => require('../dispatch/statement-list') as typeof import('../dispatch/statement-list'),
);
export const callableStatements = onFirstUse(
  () => require('./callable-statement') as typeof import('./callable-statement'),
);
export const copyStreams = onFirstUse(() => require('./copy-streams') as typeof import('./copy-streams'));
export const preparedStatements = onFirstUse(
  () => require('./prepared-statement') as typeof import('./prepared-statement'),
);
export const rowStreams = onFirstUse(() => require('./row-stream') as typeof import('./row-stream'));
export const transactions = onFirstUse(() => require('./transaction') as typeof import('./transaction'));
