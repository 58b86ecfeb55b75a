import { refusal } from '../../../errors/millrace-error';
import type { Link } from '../wire/link';
import type { Parameter } from './parameters';

const NARROW_TYPE = /^(?:(?:var)?char\((\d+|max)\)|text)$/;
const NOT_ASCII = /[\u0080-\uffff]/;

/**
 * Refuses text that the server would change to fit a `char`, `varchar` or `text` parameter. Only a connection can tell:
 * such a parameter is in the code page of the current database, and its length is in bytes.
 */
export function checkCodePage(link: Link, values: readonly Parameter[]): void {
  values.forEach(({ declared, value, label }: Parameter, index: number): void => {
    const type = typeof value === 'string' ? NARROW_TYPE.exec(declared) : null;
    if (type === null || !NOT_ASCII.test(value as string)) return;
    const bytes = link.inCodePage(value as string);
    if (bytes === undefined) return;
    const refuse = (problem: string): never => {
      throw refusal('usage', `The value for ${label ?? `@p${index + 1}`} cannot be sent: ${problem}`);
    };
    if (questionMarksIn(bytes.toString('latin1')) > questionMarksIn(value as string))
      refuse(`it has characters that ${declared} cannot hold in the database's code page. Use nvarchar.`);
    if (bytes.length > Number(type[1])) refuse(`its ${bytes.length} bytes are longer than ${declared}.`);
  });
}

/** A character that a code page lacks is encoded as one of these. */
function questionMarksIn(text: string): number {
  return text.length - text.replaceAll('?', '').length;
}
