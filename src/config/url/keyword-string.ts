import { statesPassword } from '../value-types';
import { malformed, type DatabaseUrl } from './url-parts';

const PAIR = /([\w.]+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|(?!')((?:[^\s\\]|\\.)*))(?:\s+|$)/sy;

/** libpq's `host=db dbname=shop password='a b'`, where a backslash escapes the next character. */
export function parseKeywordString(text: string): DatabaseUrl {
  const parameters = new Map<string, string>();
  let lastStart = 0;
  for (let at = 0; at < text.length; at = PAIR.lastIndex) {
    PAIR.lastIndex = lastStart = at;
    const match = PAIR.exec(text);
    if (!match)
      throw malformed("its keywords are not name=value pairs; put a value that has a space in 'single quotes'");
    parameters.set(match[1], (match[2] ?? match[3]).replace(/\\(.)/gs, '$1'));
  }
  const [user, password, database] = ['user', 'password', 'dbname'].map((name): string | undefined => {
    const value = parameters.get(name);
    parameters.delete(name);
    return value || undefined;
  });
  if ([database, parameters.get('host')].some((name) => name?.includes('://')))
    throw malformed('"host" or "dbname" holds a URL; give that URL alone');
  const mayHideSecret = statesPassword(text.slice(0, lastStart));
  return { scheme: 'postgres', jdbc: false, user, password, database, hosts: [], parameters, mayHideSecret };
}
