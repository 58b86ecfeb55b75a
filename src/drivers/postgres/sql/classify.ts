import { refusal } from '../../../errors/millrace-error';
import { NO_EFFECTS, type StatementEffects } from '../../../statements/effects';
import type { StatementKind, StatementTraits } from '../../../statements/statement';
import { withData } from './data-effects';
import { READ_VERBS, Reading, WRITE_VERBS } from './reading';

const TRANSACTION_VERBS = new Set([
  'begin',
  'start',
  'commit',
  'end',
  'rollback',
  'abort',
  'savepoint',
  'release',
  'prepare transaction',
]);
const SESSION_VERBS = new Set([
  'set',
  'reset',
  'discard',
  'deallocate',
  'prepare',
  'listen',
  'unlisten',
  'declare',
  'fetch',
  'move',
  'close',
  'load',
]);

/** Reads what a text does from its tokens. `pureFunctions` are those that the user has declared free of effects. */
export function classify(text: string, pureFunctions: readonly string[] = []): StatementTraits {
  if (text.includes('\0'))
    throw refusal(
      'usage',
      'The statement has a NUL character, which PostgreSQL cannot take. Bind such data as a Buffer.',
    );
  const reading = new Reading(text, pureFunctions);
  const { verbs, placeholderCount, lockTimeout, continuesAfterCommit } = reading;
  const kind = kindOf(reading);
  const effects = reading.data ? withData(effectsOf(reading, kind), reading.data) : effectsOf(reading, kind);
  const form = effects.isPureRead && reading.literalCount > 0 ? reading.form : undefined;
  return { kind, verb: verbs[0] ?? '', placeholderCount, lockTimeout, continuesAfterCommit, effects, form };
}

function kindOf({ verbs, calls, settings, schemaChange, writesOrLocks }: Reading): StatementKind {
  const [verb] = verbs;
  if (verbs.length > 1) return 'multi';
  if (READ_VERBS.has(verb) || WRITE_VERBS.has(verb)) {
    if (settings.length > 0 || calls.holds) return 'session';
    if (schemaChange !== 'none') return 'other';
    return writesOrLocks || calls.acts ? 'write' : 'read';
  }
  if (verb === 'call' || verb === 'do') return 'routine';
  if (verb === 'copy from' || verb === 'copy to') return 'copy';
  if (TRANSACTION_VERBS.has(verb)) return 'transaction';
  return SESSION_VERBS.has(verb) ? 'session' : 'other';
}

function effectsOf(reading: Reading, kind: StatementKind): StatementEffects {
  const runsUnknownCode = reading.calls.unknown;
  return {
    isPureRead: kind === 'read' && !runsUnknownCode && !reading.calls.bound,
    runsUnknownCode,
    settings: reading.settings.length > 0 ? reading.settings : NO_EFFECTS.settings,
    schemaChange: reading.schemaChange,
    changesRoutines: reading.changesRoutines,
    changesHoldings: reading.changesHoldings,
    verbs: reading.verbs,
    standsAlone: reading.standsAlone,
    searches: reading.searches,
    hasStar: reading.hasStar,
    hasClockLiteral: reading.hasClockLiteral,
    divides: reading.divides,
    literalCount: reading.literalCount,
    typedValues: reading.typedValues ?? NO_EFFECTS.typedValues,
  };
}
