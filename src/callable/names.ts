import type { RoutineName, RoutineParameter, Signature } from '../contract/routines';
import { refusal } from '../errors/millrace-error';

// Some white space is also a letter of a name. Without the lookahead, a run of it takes cubic time.
const PART =
  /\s*(?!\s)(?:"((?:[^"\0]|"")+)"|`((?:[^`\0]|``)+)`|\[((?:[^\]\0]|\]\])+)\]|([\w$#\u0080-\uffff]+))\s*(\.|$)/y;
const MAX_NAME_LENGTH = 1000;
const MAX_LISTED = 10;

/** `name`, `schema.name`, with either part in any database's quotes. */
export function parseRoutineName(text: string): RoutineName {
  const parts: { text: string; quoted: boolean }[] = [];
  PART.lastIndex = 0;
  for (
    let match;
    typeof text === 'string' && text.length <= MAX_NAME_LENGTH && parts.length < 2 && (match = PART.exec(text));
  ) {
    const quoted =
      match[1]?.replaceAll('""', '"') ?? match[2]?.replaceAll('``', '`') ?? match[3]?.replaceAll(']]', ']');
    parts.push({ text: quoted ?? match[4], quoted: quoted !== undefined });
    if (match[5] === '') return { parts };
  }
  throw refusal(
    'usage',
    `A routine's name must be name or schema.name, with quotes around a part that needs them, not ${JSON.stringify(String(text).slice(0, 100))}.`,
  );
}

export function isInput({ mode }: RoutineParameter): boolean {
  return mode !== 'out';
}

export function isOutput({ mode }: RoutineParameter): boolean {
  return mode !== 'in';
}

/** For error messages: `procedure shop.raise(in name text, inout price numeric)`. */
export function describeSignature({ kind, schema, name, parameters }: Signature): string {
  const described = parameters.map(({ mode, name: own, type, hasDefault, variadic }) =>
    [variadic ? 'variadic' : mode, own, type.sql, hasDefault && '= default'].filter(Boolean).join(' '),
  );
  return `${kind} ${schema === '' ? '' : `${schema}.`}${name}(${described.join(', ')})`;
}

/** For the end of an error message: the first few, each on a line of its own. */
export function listSignatures(signatures: readonly Signature[]): string {
  return signatures
    .slice(0, MAX_LISTED)
    .map((each) => `\n  ${describeSignature(each)}`)
    .join('');
}
