import { join } from 'node:path';

/** Node's flags for a process that is to load TypeScript. */
export const WITH_TYPESCRIPT = ['--require', join(__dirname, 'typescript.cjs')];
