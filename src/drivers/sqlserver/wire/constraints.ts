// The server names a violated constraint only in its message, in the session's language. The keywords in a message are
// not translated, and most languages quote the names.

export const CONSTRAINT_CONFLICT = 547;
export const DUPLICATE_IN_INDEX = 2601;
export const DUPLICATE_KEY = 2627;

/** An apostrophe within a word, as in "l'objet", neither opens nor closes a name. */
const QUOTED = /"([^"]*)"|«\s*([^»]*?)\s*»|[„“]([^”]*)”|(?<!\p{sc=Latin})'(.*?)'(?!\p{sc=Latin})/gu;
const KEYWORD = /\b(?:CHECK|FOREIGN KEY|REFERENCE)\b/i;
/** Babelfish gives PostgreSQL's wording, which can name the table first. */
const POSTGRES_NAME = /^[^(]* violates [a-z ]+ constraint "([^"]*)"/;
/** Czech, Dutch, Finnish, German, Norwegian, Polish and Swedish leave the name bare, behind these words. */
const BARE_INDEX =
  /^[^('"]* (?:indexem|unieke index|indeksiä|eindeutigen|indeksen|indeksie|indexet) (\S+?)(?:-Index|\.)? /;
const BARE_KEY = /^[^('"]*(?:omezení \w+ KEY|-beperking|rajoituksen|-begrensningen|begränsning) (\S+?)\.? /;
/** Chinese, Hungarian, Japanese, Korean and Turkish name an index before its table. */
const INDEX_FIRST = /^(?:[\p{sc=Han}\p{sc=Hangul}]|Nem |Benzersiz )/u;

/** Whether error 547 is about a CHECK constraint, and not a foreign key. */
export function isCheckConflict(message: string): boolean {
  return KEYWORD.exec(message.replace(QUOTED, ' '))?.[0].toUpperCase() === 'CHECK';
}

/** The constraint or unique index that an error is about, if it has one and the wording shows it. */
export function constraintIn(number: number, message: string): string | undefined {
  if (number !== CONSTRAINT_CONFLICT && number !== DUPLICATE_KEY && number !== DUPLICATE_IN_INDEX) return undefined;
  const isIndex = number === DUPLICATE_IN_INDEX;
  const worded = POSTGRES_NAME.exec(message) ?? (isIndex ? BARE_INDEX : BARE_KEY).exec(message);
  return worded?.[1] ?? quotedNames(message)[isIndex && !INDEX_FIRST.test(message) ? 1 : 0];
}

/** Those before the duplicate value, which is in parentheses and may hold anything. */
function quotedNames(message: string): string[] {
  const names: string[] = [];
  let from = 0;
  for (const match of message.matchAll(QUOTED)) {
    if (message.slice(from, match.index).includes('(')) break;
    names.push(match[1] ?? match[2] ?? match[3] ?? match[4]);
    from = match.index + match[0].length;
  }
  return names;
}
