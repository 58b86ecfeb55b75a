import { scan, type TokenType } from '../../../statements/scanner';
import { mysqlSyntax } from '../sql/syntax';

/** Statements that give rows, or run something that may. */
const SENDS =
  / (?:call|execute|show|explain|describe|analyze|check|checksum|optimize|repair|handler \S+ read|returning) /;
/** A query that is a statement may also be in parentheses, or be a VALUES or a TABLE. */
const STARTS_QUERY = /(?:^|begin|then|else|do|loop|repeat) (?:\(|values|table) /;
const KEEPS_ROWS = / (?:into|cursor|create|(?:insert|replace)(?! \())(?= )/;
/** These run other code. */
const UNCOUNTABLE = / (?:call|execute) /;
const OPENS_BLOCK = / (?:if(?= .*then )|case|loop|while|repeat(?! \()|for(?= \S+ in ))(?= )/g;
const LOOP = /^(?:loop|while|repeat|for)$/;

/** An IF or a CASE statement, a loop, or the whole body. */
interface Block {
  /** Result sets in the branch that is being read. */
  sets: number;
  /** The most in any earlier branch. */
  most: number;
}

/**
 * The most result sets that a call of a procedure may send, by the words of its body. That is '' for a user who may
 * not read it. Infinity where the words do not say.
 */
export function mostResultSets(body: string): number {
  if (body === '') return Infinity;
  const blocks: Block[] = [{ sets: 0, most: 0 }];
  const statements = statementsOf(body);
  if (sendsFromContinueHandler(statements)) return Infinity;
  for (const words of statements) {
    const ended = /^ end (\w+) /.exec(words)?.[1] ?? (/^ until .* end repeat /.test(words) ? 'repeat' : '');
    if ((ended === 'if' || ended === 'case' || LOOP.test(ended)) && blocks.length > 1) {
      const { sets, most } = blocks.pop() as Block;
      blocks[blocks.length - 1].sets += LOOP.test(ended) && sets > 0 ? Infinity : Math.max(sets, most);
      continue;
    }
    enterBlocks(words, blocks);
    if (!sendsRows(words)) continue;
    if (UNCOUNTABLE.test(words)) return Infinity;
    blocks[blocks.length - 1].sets++;
  }
  return blocks.length === 1 ? blocks[0].sets : blocks.some(({ sets, most }) => sets + most > 0) ? Infinity : 0;
}

/** Follows the words that lead up to a statement: each opens a block, or starts the next branch of one. */
function enterBlocks(words: string, blocks: Block[]): void {
  const block = blocks[blocks.length - 1];
  if (/^ (?:else|elseif|when) /.test(words)) [block.most, block.sets] = [Math.max(block.most, block.sets), 0];
  // A CASE that ends within the statement is an expression.
  const opened = words.replace(/ case (?:(?! case ).)*? end(?= )/g, '').match(OPENS_BLOCK);
  for (let count = opened?.length ?? 0; count > 0; count--) blocks.push({ sets: 0, most: 0 });
}

/** Such a handler can run any number of times. One that is a block is taken to reach to the next plain END. */
function sendsFromContinueHandler(statements: readonly string[]): boolean {
  return statements.some((words: string, start: number): boolean => {
    if (!words.includes(' continue handler ')) return false;
    const isBlock = / (?:begin|then) /.test(words);
    const length = isBlock ? statements.slice(start).indexOf(' end ') : 1;
    return statements.slice(start, length < 0 ? undefined : start + length).some(sendsRows);
  });
}

function sendsRows(words: string): boolean {
  return SENDS.test(words) || ((words.includes(' select ') || STARTS_QUERY.test(words)) && !KEEPS_ROWS.test(words));
}

function statementsOf(body: string): string[] {
  // Each statement's tokens outside parentheses, between spaces.
  const statements = [' '];
  let depth = 0;
  scan(body, mysqlSyntax, (type: TokenType, start: number, end: number): void => {
    const token = type === 'quoted' ? "''" : body.slice(start, end).toLowerCase();
    if (token === ';') statements.push(' ');
    else if (depth === 0) statements[statements.length - 1] += `${token} `;
    depth += token === '(' ? 1 : token === ')' ? -1 : 0;
  });
  return statements;
}
