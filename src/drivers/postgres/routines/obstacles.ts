import type { RoutineParameter, Signature } from '../../../contract/routines';

/** Types whose values only the server makes. */
const SERVER_ONLY = /^(?:internal|pg_ddl_command|(?:language|fdw|index_am|table_am|tsm)_handler)$/;
/** Types that the server takes from the argument, and that no JavaScript value has. */
const UNSTATABLE = /^(?:anyenum|any(?:compatible)?(?:multi)?range|record(?:\[\])?)$/;

/** Gives `Signature.obstacle`. `kind` is pg_proc's letter for the routine. */
export function obstacleOf(signature: Signature, kind: string, language: string): string | undefined {
  const { parameters, returns, returnsRows } = signature;
  if (kind === 'a' || kind === 'w') return `it is ${kind === 'a' ? 'an aggregate' : 'a window'} function`;
  if (returns?.sql === 'trigger' || returns?.sql === 'event_trigger') return 'it is a trigger function';
  const serverOnly = [...parameters.map(({ type }) => type), returns].find((type) => SERVER_ONLY.test(type?.sql ?? ''));
  if (serverOnly) return `only the server has values of the type ${serverOnly.sql}`;
  const open = parameters.find(
    ({ mode, type, hasDefault }) => mode !== 'out' && !hasDefault && UNSTATABLE.test(type.sql),
  );
  if (open) return `an argument of the type ${open.type.sql} needs a cast: use query()`;
  // A function in SQL can give each row as one text. The others need to be told the columns.
  if (returnsRows && returns?.fields?.length === 1 && returns.fields[0].type.sql === 'record' && language !== 'sql')
    return 'its caller has to list the columns of its rows: use query(), or declare it RETURNS TABLE';
  return undefined;
}

/** See `RoutineSupport`. The server prefers no routine for needing fewer defaults. */
export function isAmbiguous(signature: Signature, count: number, rival: Signature): boolean {
  // CALL also has an argument for each OUT parameter.
  const isWritten = ({ mode }: RoutineParameter): boolean => mode !== 'out' || signature.kind === 'procedure';
  const omitted = signature.parameters.filter(({ mode }) => mode !== 'out').slice(count);
  const written = signature.parameters.filter((each) => isWritten(each) && !omitted.includes(each));
  const others = rival.parameters.filter(isWritten);
  return (
    written.every(({ type }, index) => type.sql === others[index]?.type.sql) &&
    others.slice(written.length).every(({ hasDefault }) => hasDefault)
  );
}
