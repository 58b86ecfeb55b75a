import { snakeCase } from '../../callable/interface';

const RESERVED =
  /^(?:arguments|await|break|case|catch|class|const|continue|debugger|default|delete|do|else|enum|eval|export|extends|false|finally|for|function|if|implements|import|in|instanceof|interface|let|new|null|package|private|protected|public|return|static|super|switch|this|throw|true|try|typeof|var|void|while|with|yield)$/;

/** A name from the database as a property. Anything unusual is a string literal, so it can never become code. */
export function propertyKey(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) && name !== 'new' ? name : stringLiteral(name);
}

/** Any text as a string literal on one line. */
export function stringLiteral(text: string): string {
  return JSON.stringify(text).replace(/[\u2028\u2029]/g, (char) => `\\u${char.charCodeAt(0).toString(16)}`);
}

/** `get_post` as `getPost`. A name that would not convert back stays as it is. */
export function camelCase(name: string): string {
  const camel = name.replace(/(?<=[^_])_+([a-z])/g, (_, letter: string) => letter.toUpperCase());
  return snakeCase(camel) === name ? camel : name;
}

/** The ASCII letters and digits of any text, with a capital at the start of each word. It may be empty. */
export function pascalCase(text: string): string {
  return (text.match(/[A-Za-z\d]+/g) ?? []).map((word) => word[0].toUpperCase() + word.slice(1)).join('');
}

/** An identifier for the parameter at `index`, whatever the database calls it. */
export function parameterLabel(name: string, index: number): string {
  return (camelCase(name).replace(/[^\w$]/g, '_') || `arg${index + 1}`)
    .replace(/^(?=\d)/, '_')
    .replace(RESERVED, '$&_');
}

/** `name`, with underscores after it until it is not among `taken`, which it then joins. */
export function unique(name: string, taken: Set<string>): string {
  let candidate = name;
  while (taken.has(candidate)) candidate += '_';
  taken.add(candidate);
  return candidate;
}
