import type { SettingChange } from '../../../statements/effects';

/** In a compound statement, a command may start after one of these. '' stands for the start of the text. */
const BEFORE_COMMAND: ReadonlySet<string> = new Set([
  '',
  ';',
  'begin',
  'atomic',
  'then',
  'else',
  'do',
  'loop',
  'repeat',
]);
/** The settings behind the words that SET takes without an equals sign. */
const SPELLED_OUT: ReadonlyMap<string, string> = new Map([
  ['transaction', 'transaction'],
  ['role', 'role'],
  ['names', 'names'],
  ['charset', 'names'],
  ['character', 'names'],
  ['char', 'names'],
]);
const SCOPES: ReadonlySet<string> = new Set(['session', 'local', 'global']);

/**
 * What the commands among these lower-case tokens change in the session. Beside its variables, that may be its
 * 'database', its 'role', its 'names', its 'transaction' defaults, its 'table locks' or its 'xa' state.
 */
export function settingsChangedBy(tokens: readonly string[]): SettingChange[] {
  const names: string[] = [];
  let isInSet = false;
  tokens.forEach((token, at) => {
    const [previous = '', next] = [tokens[at - 1], tokens[at + 1]];
    if (BEFORE_COMMAND.has(previous) || previous.startsWith('/*')) {
      isInSet ||= token === 'set';
      if (token === 'use') names.push('database');
      if (token === 'xa') names.push('xa');
      // What a prepared text does is not seen, so the variables are read again after it.
      if (token === 'execute') names.push('names');
      if (token === 'lock' || token === 'flush') names.push('table locks');
    }
    if (token === ';') isInSet = false;
    if (!isInSet) return;
    const isAssigned = token !== ':' && (next === '=' || next === ':');
    const isUserVariable = previous === '@' && tokens[at - 2] !== '@';
    if (isAssigned && !isUserVariable) names.push(token);
    else if (SPELLED_OUT.has(token) && (previous === 'set' || previous === ',' || SCOPES.has(previous)))
      names.push(SPELLED_OUT.get(token) as string);
  });
  return names.map((name) => ({ name, isLocal: false }));
}
