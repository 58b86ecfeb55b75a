import { changesRoutines, NO_EFFECTS, type SettingChange } from '../../../statements/effects';
import { lockTimeoutAfter } from '../../../statements/lock';
import { scan, type TokenType } from '../../../statements/scanner';
import type { StatementKind, StatementTraits } from '../../../statements/statement';
import { checkKeyRequest } from '../exchanges/generated-keys';
import { calledAt } from './calls';
import { settingsChangedBy } from './setting-changes';
import { mysqlSyntax } from './syntax';

const READ_VERBS = new Set(['select', 'values', 'table']);
const WRITE_VERBS = new Set(['insert', 'update', 'delete', 'replace']);
const TRANSACTION_VERBS = new Set(['begin', 'start', 'commit', 'rollback', 'savepoint', 'release', 'xa']);
const SESSION_VERBS = new Set([
  'set',
  'use',
  'lock',
  'unlock',
  'prepare',
  'execute',
  'deallocate',
  'handler',
  'flush',
  'backup',
]);
const DDL_VERBS = new Set(['create', 'alter', 'drop', 'rename']);
const EFFECT_FUNCTIONS = new Set(['nextval', 'setval']);
const SESSION_FUNCTIONS = new Set(['get_lock', 'release_lock', 'release_all_locks']);

interface Findings {
  /** One for each statement. */
  readonly verbs: string[];
  /** In lower case. Names are without their backticks, and a string is ''. */
  readonly tokens: string[];
  /** What stands between the quotes of each string. */
  readonly strings: string[];
  placeholderCount: number;
  /** It calls what may be a stored function. */
  callsUnknown: boolean;
  /** It waits, or reads what an earlier statement has left in the session. */
  isBound: boolean;
  hasEffects: boolean;
  changesSession: boolean;
  writesFile: boolean;
  lockTimeout: number;
}

/** Reads what a text does from its words. Where they leave doubt, it errs towards the kind that promises less. */
export function classify(text: string, pureFunctions: readonly string[] = []): StatementTraits {
  checkKeyRequest(text);
  const found = examine(text, pureFunctions);
  const kind = kindOf(found);
  const isCommand = kind !== 'read' && kind !== 'write';
  const isPureRead = kind === 'read' && !found.callsUnknown && !found.isBound;
  return {
    kind,
    form: isPureRead ? formOf(found.tokens) : undefined,
    verb: found.verbs[0] ?? '',
    placeholderCount: found.placeholderCount,
    lockTimeout: found.lockTimeout,
    effects: {
      ...NO_EFFECTS,
      isPureRead,
      schemaChange: found.verbs.some((verb) => DDL_VERBS.has(verb)) ? 'shared' : 'none',
      runsUnknownCode: found.callsUnknown || found.verbs.includes('call') || found.verbs.includes('execute'),
      settings: kind === 'session' || kind === 'multi' || kind === 'transaction' ? settingsOf(found) : [],
      changesRoutines: isCommand && changesRoutines(found.tokens),
      changesHoldings: kind === 'session' || kind === 'multi' || kind === 'routine' || found.verbs[0] === 'xa',
      verbs: found.verbs,
    },
  };
}

/** A string in a command may be one that is prepared and executed. */
function settingsOf({ tokens, strings }: Findings): SettingChange[] {
  return [tokens, ...strings.map((string) => examine(string, []).tokens)].flatMap(settingsChangedBy);
}

/** A hash that texts share when they differ only in their literals, if this one has any. */
function formOf(tokens: readonly string[]): number | undefined {
  let hash = 0;
  let hasLiteral = false;
  for (const token of tokens) {
    const isLiteral = token === '' || /^\d/.test(token);
    hasLiteral ||= isLiteral;
    for (let at = 0; !isLiteral && at < token.length; at++) hash = (Math.imul(hash, 31) + token.charCodeAt(at)) | 0;
    hash = Math.imul(hash, 31);
  }
  return hasLiteral ? hash : undefined;
}

function examine(text: string, pureFunctions: readonly string[]): Findings {
  const found: Findings = {
    verbs: [],
    tokens: [],
    strings: [],
    placeholderCount: 0,
    callsUnknown: false,
    isBound: false,
    hasEffects: false,
    changesSession: false,
    writesFile: false,
    lockTimeout: 0,
  };
  const { verbs } = found;
  let previous = '';
  /** The token before is a name in quotes. */
  let wasName = false;
  let depth = 0;
  let verbDepth = 0;
  let hasVerb = false;
  scan(text, mysqlSyntax, (type: TokenType, start: number, end: number): void => {
    const token = type === 'quoted' ? '' : text.slice(start, end).toLowerCase();
    found.tokens.push(text[start] === '`' ? text.slice(start + 1, end - 1).toLowerCase() : token);
    if (type === 'quoted' && text[start] !== '`') found.strings.push(text.slice(start + 1, end - 1));
    if (type === 'question') found.placeholderCount++;
    else if (token === ';') hasVerb = false;
    else if (token === ')') depth--;
    else if (token === '(') {
      depth++;
      const called = calledAt(found.tokens, wasName, pureFunctions);
      found.callsUnknown ||= called === 'unknown';
      found.isBound ||= called === 'bound';
      found.hasEffects ||= EFFECT_FUNCTIONS.has(previous);
      found.changesSession ||= SESSION_FUNCTIONS.has(previous);
    } else if (type === 'symbol') {
      found.isBound ||= token === '@' && previous !== '@' && text[end] !== '@';
      found.changesSession ||= (token === '=' && previous === ':') || (token === '@' && previous === 'into');
    } else if (type === 'word') {
      const isMainVerb =
        verbs.at(-1) === 'with' && depth === verbDepth && (READ_VERBS.has(token) || WRITE_VERBS.has(token));
      if (!hasVerb) [hasVerb, verbDepth] = [verbs.push(token) > 0, depth];
      else if (isMainVerb) verbs[verbs.length - 1] = token;
      const locks =
        (previous === 'for' && (token === 'update' || token === 'share')) || (previous === 'share' && token === 'mode');
      if (locks) found.lockTimeout ||= lockTimeoutAfter(text, end);
      found.hasEffects ||=
        locks || (previous === 'next' && token === 'value') || (previous === '.' && token === 'nextval');
      found.isBound ||= token === 'sql_calc_found_rows' || (previous === 'previous' && token === 'value');
      found.changesSession ||= token === 'temporary' && (previous === 'create' || previous === 'replace');
      found.writesFile ||= previous === 'into' && (token === 'outfile' || token === 'dumpfile');
    }
    previous = token;
    wasName = type === 'quoted' && text[start] !== "'";
  });
  return found;
}

function kindOf(found: Findings): StatementKind {
  const [verb] = found.verbs;
  if (found.verbs.length > 1) return 'multi';
  if (verb === 'call') return 'routine';
  if (found.changesSession || SESSION_VERBS.has(verb)) return 'session';
  if (WRITE_VERBS.has(verb)) return 'write';
  if (READ_VERBS.has(verb)) return found.writesFile ? 'other' : found.hasEffects ? 'write' : 'read';
  return TRANSACTION_VERBS.has(verb) ? 'transaction' : 'other';
}
