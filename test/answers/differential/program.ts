import { inspect } from 'node:util';

export interface Op {
  text: string;
  values?: unknown[];
  /** In a session: it runs on the pool, and so on another connection. */
  elsewhere?: boolean;
  /** It changes the session in a way that its words do not show, so no reset can be expected. */
  hidden?: boolean;
}

/** A part of a program that can be left out without harm to the rest. */
export interface Block {
  /** One after another on the pool, all at once, in a transaction with that ending, as a list, or on one connection. */
  kind: 'pool' | 'crowd' | 'commit' | 'rollback' | 'list' | 'session';
  ops: Op[];
  /** DDL that another connection runs first. The ops follow at once, and then a second passes. */
  foreign?: string;
}

export type Program = Block[];

export function countSteps(program: Program): number {
  return program.reduce((sum, { ops, foreign }) => sum + ops.length + (foreign ? 1 : 0), 0);
}

export function printProgram(program: Program): string {
  const printOp = ({ text, values, elsewhere }: Op) =>
    `  ${elsewhere ? '(on the pool) ' : ''}${text}${values ? `  ${inspect(values, { breakLength: Infinity })}` : ''}`;
  return program
    .flatMap(({ kind, ops, foreign }) => [
      ...(foreign ? [`another process: ${foreign}`] : []),
      kind,
      ...ops.map(printOp),
    ])
    .join('\n');
}
