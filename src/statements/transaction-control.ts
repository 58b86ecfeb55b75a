import { isolationLevel, type IsolationLevel } from '../config/isolation';
import type { Statement } from './statement';

/** What a statement of transaction control does. 'two-phase' hands the transaction to a coordinator. */
export type TransactionControl = 'begin' | 'commit' | 'rollback' | 'savepoint' | 'two-phase';

const WRITTEN_BEGIN = /^begin(?: isolation level [a-z]+(?: [a-z]+)?)?(?: read only)?$/i;
const LEVEL = /\bisolation\s+level\s+((?:read|repeatable)\s+\w+|\w+)/i;

/** Undefined for any other statement. Several statements that open a transaction and leave it open count as 'begin'. */
export function controlOf({ kind, isPlain, verb, text, effects }: Statement): TransactionControl | undefined {
  if (isPlain) return undefined;
  // SQL Server has no such statement, and would take it for the start of a block.
  if (WRITTEN_BEGIN.test(text)) return 'begin';
  const begins = verb === 'begin' || (verb === 'start' && /\bstart\s+transaction\b/i.test(text));
  if (kind === 'multi') {
    const isRestSettings = effects.verbs.slice(1).every((later) => later === 'set');
    return begins && isRestSettings ? 'begin' : undefined;
  }
  if (kind !== 'transaction' || (verb === 'start' && !begins)) return undefined;
  if (begins) return 'begin';
  if (verb === 'xa' || verb === 'prepare transaction' || /\b(?:commit|rollback)\s+prepared\b/i.test(text))
    return 'two-phase';
  if (verb === 'commit' || verb === 'end') return 'commit';
  if (verb !== 'rollback' && verb !== 'abort') return 'savepoint';
  return /\brollback\s+(?:(?:work|transaction)\s+)?to\b|\brollback\s+tran(?:saction)?\s+(?!and\b)[\w["@]/i.test(text)
    ? 'savepoint'
    : 'rollback';
}

/** The mode that the text of a BEGIN states. */
export function modeOfBegin(text: string): { isolation?: IsolationLevel; readOnly?: boolean } {
  const level = LEVEL.exec(text)?.[1].replace(/\s+/, ' ');
  return { isolation: isolationLevel.parse(level), readOnly: /\bread\s+only\b/i.test(text) || undefined };
}

/** The text of a BEGIN from which `modeOfBegin` reads `mode` again. */
export function beginText({ isolation, readOnly }: { isolation?: IsolationLevel; readOnly?: boolean }): string {
  return `BEGIN${isolation ? ` ISOLATION LEVEL ${isolation.toUpperCase()}` : ''}${readOnly ? ' READ ONLY' : ''}`;
}
