import type { SchemaChange, SettingChange } from '../../../statements/effects';
import type { Tokens } from './tokens';

/** The settings behind the words that SET and RESET take in place of a name. */
const SPELLED_OUT: ReadonlyMap<string, string> = new Map([
  ['time', 'timezone'],
  ['schema', 'search_path'],
  ['names', 'client_encoding'],
  ['xml', 'xmloption'],
  ['authorization', 'session_authorization'],
  ['characteristics', 'default_transaction_isolation'],
]);
const SCHEMA_VERBS: ReadonlySet<string> = new Set(['create', 'alter', 'drop', 'import', 'grant', 'revoke', 'reassign']);
const CREATE_MODIFIERS: ReadonlySet<string> = new Set(['or', 'replace', 'global', 'local', 'unique']);
const TEMPORARY: ReadonlySet<string> = new Set(['temp', 'temporary']);
/** They change how an answer is found, which the server sees to by itself, and never the answer. */
const PLANNER_OBJECTS: ReadonlySet<string> = new Set(['index', 'statistics']);
const LONE_VERBS: ReadonlySet<string> = new Set(['vacuum', 'reindex', 'cluster', 'discard']);
const LONE_OBJECTS: ReadonlySet<string> = new Set(['database', 'system', 'tablespace', 'subscription']);

// Each function takes the position of a command's first word.

/** The setting that a command changes. SET TRANSACTION and SET CONSTRAINTS change none that a statement is read by. */
export function settingChangedAt(tokens: Tokens, start: number): SettingChange | undefined {
  const { list } = tokens;
  const verb = list[start];
  const changesAny =
    (verb === 'discard' && list[start + 1] === 'all') ||
    (verb === 'update' && (list[start + 1] === 'pg_settings' || list[start + 3] === 'pg_settings'));
  if (changesAny) return { name: undefined, isLocal: false };
  if (verb !== 'set' && verb !== 'reset') return undefined;

  let at = start + 1;
  const isKeyword = (word: string): boolean => list[at] === word && list[at + 1] !== '.';
  const isLocal = isKeyword('local');
  while (isKeyword('local') || isKeyword('session')) at++;
  if (isKeyword('transaction') || isKeyword('constraints')) return undefined;
  if (isKeyword('all')) return { name: undefined, isLocal };
  let name = tokens.nameAt(at);
  for (; name !== undefined && list[at + 1] === '.'; at += 2) name += `.${tokens.nameAt(at + 2)}`;
  return { name: name && (SPELLED_OUT.get(name) ?? name.toLowerCase()), isLocal };
}

export function schemaChangeAt({ list }: Tokens, start: number): SchemaChange {
  const verb = list[start];
  if (verb === 'discard') return list[start + 1] === 'all' || TEMPORARY.has(list[start + 1]) ? 'temporary' : 'none';
  if (!SCHEMA_VERBS.has(verb)) return 'none';
  let at = start + 1;
  while (CREATE_MODIFIERS.has(list[at])) at++;
  if (PLANNER_OBJECTS.has(list[at])) return 'none';
  if (TEMPORARY.has(list[at])) return 'temporary';
  at++;
  while (list[at] === 'if' || list[at] === 'not' || list[at] === 'exists') at++;
  return isInTemporarySchema(list, at) && list[at + 3] !== ',' ? 'temporary' : 'shared';
}

/** As `schemaChangeAt`, for the INTO of a SELECT. */
export function tableCreatedAt({ list }: Tokens, into: number): SchemaChange {
  const at = CREATE_MODIFIERS.has(list[into + 1]) ? into + 2 : into + 1;
  const isTemporary = TEMPORARY.has(list[at]) || isInTemporarySchema(list, list[at] === 'table' ? at + 1 : at);
  return isTemporary ? 'temporary' : 'shared';
}

export function changesHoldingsAt({ list }: Tokens, start: number): boolean {
  const verb = list[start];
  if (verb === 'prepare') return list[start + 1] !== 'transaction';
  return verb === 'listen' || verb === 'unlisten' || verb === 'deallocate' || verb === 'discard';
}

/** Whether the command cannot run after another statement of a transaction. */
export function standsAloneAt({ list }: Tokens, start: number): boolean {
  const verb = list[start];
  if (LONE_VERBS.has(verb)) return true;
  return SCHEMA_VERBS.has(verb) && (LONE_OBJECTS.has(list[start + 1]) || list.includes('concurrently', start));
}

function isInTemporarySchema(list: readonly string[], at: number): boolean {
  return (list[at] === 'pg_temp' || list[at] === '"pg_temp"') && list[at + 1] === '.';
}
