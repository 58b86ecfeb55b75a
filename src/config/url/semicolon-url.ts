const PROPERTY = /[\s;]*([\w.-][\w\s.-]*)=\s*(?:\{((?:[^}]|\}\})*)\}\s*|(?![\s{])([^;]*))(?:;|$)/y;

/** JDBC's `;name=value` properties, where `{...}` quotes a value and `}}` in it is `}`. Undefined if they are malformed. */
export function parseProperties(text: string): Map<string, string> | undefined {
  const properties = new Map<string, string>();
  for (let at = 0; !/^[\s;]*$/.test(text.slice(at)); at = PROPERTY.lastIndex) {
    PROPERTY.lastIndex = at;
    const match = PROPERTY.exec(text);
    if (!match) return undefined;
    properties.set(match[1].trim(), match[2]?.replaceAll('}}', '}') ?? match[3].trim());
  }
  return properties;
}

/** Removes and returns the last of `names` that is there, whatever its case. */
export function takeProperty(properties: Map<string, string>, ...names: string[]): string | undefined {
  let found: string | undefined;
  for (const [name, value] of properties) {
    if (names.includes(name.toLowerCase()) && properties.delete(name)) found = value;
  }
  return found || undefined;
}
