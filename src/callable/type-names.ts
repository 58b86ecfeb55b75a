const ALIASES = new Map([
  ['int', 'integer'],
  ['int4', 'integer'],
  ['int2', 'smallint'],
  ['int8', 'bigint'],
  ['bool', 'boolean'],
  ['decimal', 'numeric'],
  ['float4', 'real'],
  ['float8', 'doubleprecision'],
  ['varchar', 'charactervarying'],
  ['timestamptz', 'timestampwithtimezone'],
  ['timestamp', 'timestampwithouttimezone'],
]);

/** Whether two spellings mean one type, apart from its size. */
export function sameType(first: string, second: string): boolean {
  return canonical(first) === canonical(second);
}

/** Without the schema, which the database writes or not as the session's search path has it. */
export function unqualified(type: string): string {
  return type.replace(/^(?:"(?:[^"]|"")+"|[^".]+)\./, '');
}

function canonical(type: string): string {
  const name = type.toLowerCase().replace(/\(.*\)| /g, '');
  return name.endsWith('[]') ? `${canonical(name.slice(0, -2))}[]` : (ALIASES.get(name) ?? name);
}
