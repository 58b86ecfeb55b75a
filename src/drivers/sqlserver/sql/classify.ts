import { changesRoutines, NO_EFFECTS } from '../../../statements/effects';
import { lockTimeoutAfter } from '../../../statements/lock';
import type { Statement, StatementKind, StatementTraits } from '../../../statements/statement';
import { DML_VERBS, split, STARTERS, type Part, type Token } from './split';
import { KEY_SUFFIX } from './syntax';

/** What the driver needs to know of a text beyond its traits. */
export interface Outline extends StatementTraits {
  /** A statement in it, other than a call of a routine, is not known to leave the data alone. */
  readonly showsWrite: boolean;
  /** It may commit, or go on after the server has rolled back. */
  readonly mayOutliveRollback: boolean;
  readonly setsIsolation: boolean;
  readonly setsNoCount: boolean;
  /** As a batch, it changes how later statements commit or what they report. */
  readonly setsDefaults: boolean;
  /** As a batch, it leaves settings or temporary tables behind. */
  readonly setsScopedState: boolean;
  /** It leaves something behind even from inside `sp_executesql`. */
  readonly setsLastingState: boolean;
  readonly returnsKey: boolean;
  /** It has a SELECT INTO and no variables, so a SELECT's count without rows cannot be that of an assignment. */
  readonly countsSelects: boolean;
  /** The indexes of values that are only stored in a column, so that the type of a NULL there changes no result. */
  readonly storedValues: ReadonlySet<number>;
}

const LOCK_HINTS = new Set(['updlock', 'xlock', 'holdlock', 'repeatableread', 'serializable', 'tablock', 'tablockx']);
const HARMLESS_VERBS = new Set([
  '',
  'select',
  'set',
  'declare',
  'if',
  'else',
  'while',
  'begin',
  'end',
  'break',
  'continue',
  'goto',
  'return',
  'commit',
  'rollback',
  'save',
  'print',
  'raiserror',
  'throw',
  'waitfor',
  'use',
  'open',
  'fetch',
  'close',
  'deallocate',
]);
const UNRESERVED_VERBS = new Set(['', 'with', 'throw', 'enable', 'disable', 'send', 'receive', 'get', 'move', 'end']);
const DEFAULTS = new Set([
  'transaction',
  'tran',
  'implicit_transactions',
  'ansi_defaults',
  'xact_abort',
  'nocount',
  'rowcount',
  'textsize',
  'noexec',
  'fmtonly',
  'parseonly',
]);
const LASTING =
  /^[["]?(?:sp_set_session_context|sp_getapplock|sp_setapprole|context_info|cursor|symmetric|setuser)[\]"]?$/;
const AFTER_ASSIGNMENT = new Set([',', 'where', 'from', 'output', 'option', undefined]);

const outlines = new WeakMap<Statement, Outline>();

export function outlineOf(statement: Statement): Outline {
  let outline = outlines.get(statement);
  if (outline === undefined) outlines.set(statement, (outline = classify(statement.text)));
  return outline;
}

/** Reads what a text does from its words. Where they leave doubt, it errs towards the kind that promises less. */
export function classify(text: string): Outline {
  const suffixed = text.endsWith(KEY_SUFFIX) ? split(text.slice(0, -KEY_SUFFIX.length)) : [];
  const returnsKey = suffixed.length === 1 && suffixed[0].verb === 'insert';
  const parts = returnsKey ? suffixed : split(text);
  const tokens = parts.flatMap((part) => part.tokens);
  const settings = parts.filter(({ verb, tokens }) => verb === 'set' && !tokens[1]?.text.startsWith('@'));
  const callsRoutine = parts.some((part, index) => has(part, 'exec', 'execute') || isCall(part, index));
  const setsScopedState = settings.length > 0 || parts.some((part) => part.verb === 'use' || makesTemporary(part));
  const setsLastingState = tokens.some(
    ({ text }, index) => LASTING.test(text) || (/^exec(?:ute)?$/.test(text) && tokens[index + 1]?.text === 'as'),
  );
  return {
    kind:
      parts.length > 1
        ? 'multi'
        : parts.length === 0
          ? 'other'
          : callsRoutine
            ? 'routine'
            : setsScopedState
              ? 'session'
              : kindOf(parts[0]),
    verb: parts.length > 0 && isBareCall(parts[0]) ? 'execute' : (parts[0]?.verb ?? ''),
    placeholderCount: tokens.filter(({ type }) => type === 'numbered').length,
    lockTimeout: tokens.reduce(
      (found, token) => found || (token.text === 'rowlock' ? lockTimeoutAfter(text, token.end) : 0),
      0,
    ),
    effects: {
      ...NO_EFFECTS,
      runsUnknownCode: callsRoutine,
      changesRoutines: changesRoutines(tokens.map((token) => token.text)),
      changesHoldings: setsLastingState,
      verbs: parts.map((part) => part.verb),
    },
    showsWrite: parts.some((part, index) => !isCall(part, index) && mayWrite(part)),
    mayOutliveRollback: callsRoutine || parts.some((part) => has(part, 'commit', 'rollback', 'try')),
    setsIsolation: settings.some((part) => has(part, 'isolation')),
    setsNoCount: settings.some((part) => has(part, 'nocount')),
    setsDefaults: settings.some((part) => part.tokens.some(({ text }) => DEFAULTS.has(text))),
    setsScopedState,
    setsLastingState,
    returnsKey,
    countsSelects: !callsRoutine && parts.some(selectsInto) && !parts.some(({ verb }) => verb === 'declare'),
    storedValues: parts.length === 1 ? storedValues(parts[0]) : new Set(),
  };
}

function kindOf(part: Part): StatementKind {
  const { verb, tokens } = part;
  if (DML_VERBS.has(verb)) return 'write';
  if (verb === 'select')
    return selectsInto(part)
      ? 'other'
      : drawsFromSequence(part) || tokens.some(({ text }) => LOCK_HINTS.has(text))
        ? 'write'
        : 'read';
  const begins = verb === 'begin' && has(part, 'tran', 'transaction');
  return begins || verb === 'commit' || verb === 'rollback' || verb === 'save' ? 'transaction' : 'other';
}

function has({ tokens }: Part, ...words: string[]): boolean {
  return tokens.some(({ text }) => words.includes(text));
}

/** The first statement of a text may name a procedure without EXECUTE. */
function isBareCall({ verb }: Part): boolean {
  return !STARTERS.has(verb) && !UNRESERVED_VERBS.has(verb);
}

function isCall(part: Part, index: number): boolean {
  return part.verb === 'exec' || part.verb === 'execute' || (index === 0 && isBareCall(part));
}

function mayWrite(part: Part): boolean {
  return !HARMLESS_VERBS.has(part.verb) || selectsInto(part) || drawsFromSequence(part) || has(part, 'receive');
}

function selectsInto(part: Part): boolean {
  return part.verb === 'select' && has(part, 'into');
}

function drawsFromSequence({ tokens }: Part): boolean {
  return tokens.some(({ text }, index) => text === 'next' && tokens[index + 1]?.text === 'value');
}

function makesTemporary(part: Part): boolean {
  return (part.verb === 'create' || selectsInto(part)) && part.tokens.some(({ text }) => /^[["]?#/.test(text));
}

/** Placeholders that stand alone in the one row of an INSERT or after `=` in an UPDATE's SET, and nowhere else. */
function storedValues({ verb, tokens }: Part): Set<number> {
  const stored = new Set<number>();
  const seen = new Set<number>();
  const start = tokens.findIndex(({ text, depth }) => depth === 0 && text === (verb === 'insert' ? 'values' : 'set'));
  const ends = ({ text, depth }: Token): boolean =>
    depth === 0 && (verb === 'insert' ? text === ')' : text === 'where' || text === 'from' || text === 'output');
  const end = tokens.findIndex((token, index) => index > start && ends(token));
  if (start < 0 || (verb === 'insert' ? tokens[end + 1]?.text === ',' : verb !== 'update')) return stored;
  tokens.forEach(({ type, text, depth }: Token, at: number): void => {
    if (type !== 'numbered') return;
    const index = Number(text.slice(2)) - 1;
    const [before, after] = [tokens[at - 1]?.text, tokens[at + 1]?.text];
    const isAlone =
      verb === 'insert'
        ? depth === 1 && (before === '(' || before === ',') && (after === ',' || after === ')')
        : depth === 0 && before === '=' && tokens[at - 2].type !== 'symbol' && AFTER_ASSIGNMENT.has(after);
    if (isAlone && at > start && (end < 0 || at < end) && !seen.has(index)) stored.add(index);
    else stored.delete(index);
    seen.add(index);
  });
  return stored;
}
