import { classify } from '../sql/classify';
import { stringLiteral } from '../types/parameters';
import type { Link } from '../wire/link';

/** The driver sets these itself after each login and reset. */
const OWN = /^(?:names|character_set_(?:client|connection|results)|collation_connection|autocommit|completion_type)$/;
/** What SET can change that is no variable. */
const NO_VARIABLE: ReadonlySet<unknown> = new Set(['transaction', 'role']);
const USER_VARIABLE = /(?<!@)@(?!@)/;

/**
 * The assignments that bring a reset session back to where `init_connect` left it. They are read from the session,
 * since the server skips `init_connect` for some accounts. Undefined if it does more than set system variables.
 */
export async function assignmentsAtLogin(link: Link, initConnect: string): Promise<string[] | undefined> {
  const { verbs = [], settings = [] } = classify(initConnect).effects ?? {};
  const names = settings.map(({ name }) => name as string).filter((name) => !OWN.test(name));
  const isSimple = verbs.every((verb) => verb === 'set') && !USER_VARIABLE.test(initConnect);
  if (!isSimple || names.some((name) => NO_VARIABLE.has(name) || !/^\w+$/.test(name))) return undefined;
  if (names.length === 0) return [];
  // A name may not be a session's variable, or no variable at all.
  const values = await link
    .ask(`SELECT ${names.map((name) => `@@session.${name}`).join(', ')} LIMIT 1`)
    .catch(() => undefined);
  return values?.map(
    (value, index) => `${names[index]} = ${/^(?:-?[\d.]+|null)$/.test(value) ? value : stringLiteral(value)}`,
  );
}
