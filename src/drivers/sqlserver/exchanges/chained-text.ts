import type { Statement } from '../../../statements/statement';
import { outlineOf } from '../sql/classify';
import { textFor } from '../sql/null-choices';
import { tokenize } from '../sql/split';
import { inlineNulls } from '../types/null-types';
import { UNTYPED_NULL, type Parameter } from '../types/parameters';

/**
 * The server may go on to a request's next call after an error that has rolled the transaction back, and that call
 * would then commit by itself. It is on the statement's own line, so that errors keep their line numbers.
 */
const GUARD = 'IF @@TRANCOUNT = 0 RETURN; ';

/** Whether the statement means the same behind another, inside `sp_executesql`. */
export function canChain({ isPlain, kind, placeholderCount }: Statement): boolean {
  return isPlain || (kind === 'routine' && placeholderCount > 0);
}

/**
 * Gives the text for each set of a batch that is sent in one request. A NULL that is only stored is the keyword from
 * the start, since a refusal of its type would cost the whole request. With `allKeywords`, every untyped NULL is.
 */
export function chainedText(statement: Statement): (values: readonly Parameter[], allKeywords: boolean) => string {
  const { storedValues } = outlineOf(statement);
  // Only a text's first statement may leave EXECUTE out.
  const isBareCall = statement.verb === 'execute' && tokenize(statement.text).every(({ text }) => text !== 'execute');
  const prefix = isBareCall ? `${GUARD}EXECUTE ` : GUARD;
  const texts = new Map<string, string>();
  return (values, allKeywords): string => {
    const key = `${allKeywords} ${values.map((value) => Number(value === UNTYPED_NULL)).join('')}`;
    let text = texts.get(key);
    if (text === undefined) {
      text = prefix + inlineNulls(textFor(statement, values), values, allKeywords ? undefined : storedValues);
      texts.set(key, text);
    }
    return text;
  };
}
