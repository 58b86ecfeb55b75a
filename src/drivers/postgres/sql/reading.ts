import { changesRoutines, type SchemaChange, type SettingChange } from '../../../statements/effects';
import { lockTimeoutAfter } from '../../../statements/lock';
import { isListed } from '../../../statements/name-list';
import { BUILT_INS, CLOCK_WORDS, type FunctionClass } from './built-ins';
import { calledAt, setConfigAt } from './calls';
import { changesHoldingsAt, schemaChangeAt, settingChangedAt, standsAloneAt, tableCreatedAt } from './commands';
import { DATA, NUMBER, PLACEHOLDER, STRING, Tokens } from './tokens';

export const READ_VERBS: ReadonlySet<string> = new Set(['select', 'values', 'table']);
export const WRITE_VERBS: ReadonlySet<string> = new Set(['insert', 'update', 'delete', 'merge']);
const ENDING_VERBS: ReadonlySet<string> = new Set(['commit', 'end', 'rollback', 'abort']);
/** They run code that stands elsewhere. */
const INDIRECT_VERBS: ReadonlySet<string> = new Set(['call', 'execute']);
/** In PL/pgSQL, a command may start after one of these. */
const BLOCK_WORDS: ReadonlySet<string> = new Set([';', 'begin', 'then', 'else', 'loop']);
/** Past a statement's verb, no other word says anything by itself. */
const TELLING_WORDS: ReadonlySet<string> = new Set([
  ...READ_VERBS,
  ...WRITE_VERBS,
  ...CLOCK_WORDS,
  ...['share', 'hold', 'language', 'into', 'to', 'chain', 'stdin', 'stdout', 'transaction'],
]);
const BEFORE_STAR: ReadonlySet<string> = new Set(['select', 'distinct', 'all', 'returning', ',', '.']);
const AFTER_STAR: ReadonlySet<string> = new Set(['from', ',', 'into']);
export const CLOCK_LITERAL = /(?<![a-z])(?:now|today|tomorrow|yesterday)(?![a-z])/i;
/** A DO block, a string that it executes, and one inside that. */
const MAX_NESTING = 3;

/** What one pass over a text's tokens finds. Where they leave doubt, it errs towards more effects. */
export class Reading {
  /** One for each statement. COPY through the client is 'copy from' or 'copy to'. */
  readonly verbs: string[] = [];
  /** What the functions that it calls are known to do. */
  readonly calls: Record<FunctionClass | 'unknown', boolean> = {
    pure: false,
    bound: false,
    acts: false,
    holds: false,
    unknown: false,
  };
  readonly settings: SettingChange[] = [];
  typedValues: Set<number> | undefined = undefined;
  /** Runs of written-out values, which `literalCount` and `hasClockLiteral` leave out. */
  data: string[] | undefined = undefined;
  placeholderCount = 0;
  literalCount = 0;
  lockTimeout = 0;
  schemaChange: SchemaChange = 'none';
  changesRoutines = false;
  changesHoldings = false;
  writesOrLocks = false;
  continuesAfterCommit = false;
  standsAlone = false;
  searches = false;
  hasStar = false;
  hasClockLiteral = false;
  divides = false;
  readonly #tokens: Tokens;
  readonly #pureFunctions: readonly string[];
  /** One search of the whole text spares most texts a look into each string. */
  #mayNameClock: boolean | undefined = undefined;
  /** Where each parenthesis that is still open stands. */
  readonly #open: number[] = [];
  #lastOpen = -1;
  #verbDepth = 0;
  #hasEnded = false;

  constructor(text: string, pureFunctions: readonly string[]) {
    const tokens = (this.#tokens = new Tokens(text));
    this.#pureFunctions = pureFunctions;
    const { list } = tokens;
    for (let at = 0; at < list.length; at++) {
      if (list[at] !== ';' && (at === 0 || list[at - 1] === ';')) this.#onStatement(at);
      this.#onToken(at);
    }
    if (this.typedValues !== undefined) this.#dropPartlyTyped(this.typedValues);
    if (this.schemaChange !== 'none') this.changesRoutines ||= changesRoutines(list);
  }

  /** A hash of its tokens, in which all strings are alike and so are all numbers. */
  get form(): number {
    let hash = 0;
    for (const token of this.#tokens.list) {
      for (let at = 0; at < token.length; at++) hash = Math.imul(hash + token.charCodeAt(at), 0x01000193) ^ at;
    }
    return hash >> 1;
  }

  get #verb(): string {
    return this.verbs[this.verbs.length - 1];
  }

  set #verb(verb: string) {
    this.verbs[this.verbs.length - 1] = verb;
  }

  #onStatement(at: number): void {
    const word = this.#tokens.list[at];
    this.verbs.push('');
    this.continuesAfterCommit ||= this.#hasEnded;
    this.#hasEnded = ENDING_VERBS.has(word);
    if (INDIRECT_VERBS.has(word)) this.calls.unknown = true;
    if (READ_VERBS.has(word)) return;
    this.standsAlone = this.verbs.length === 1 && standsAloneAt(this.#tokens, at);
    this.#onCommand(this.#tokens, at);
  }

  #onCommand(tokens: Tokens, at: number): void {
    const setting = settingChangedAt(tokens, at);
    if (setting !== undefined) this.settings.push(setting);
    this.#onSchemaChange(schemaChangeAt(tokens, at));
    this.changesHoldings ||= changesHoldingsAt(tokens, at);
  }

  #onSchemaChange(change: SchemaChange): void {
    this.changesHoldings ||= change === 'temporary';
    if (change !== 'none' && this.schemaChange !== 'shared') this.schemaChange = change;
  }

  #onToken(at: number): void {
    const tokens = this.#tokens;
    const { list } = tokens;
    switch (list[at]) {
      case ',':
        return;
      case NUMBER:
        return void this.literalCount++;
      case STRING:
        this.literalCount++;
        this.#lookForClock(at);
        if (this.#verb === 'do') this.#onCode(tokens.stringAt(at), 1);
        return;
      case DATA:
        return void (this.data ??= []).push(tokens.sourceOf(at));
      case PLACEHOLDER:
        this.placeholderCount++;
        if (isCast(list, at)) (this.typedValues ??= new Set()).add(tokens.valueIndexAt(at));
        return;
      case '(':
        this.#open.push(at);
        return this.#onParenthesis(tokens, at, this.#lastOpen);
      case ')':
        this.#lastOpen = this.#open.pop() ?? -1;
        return;
      case '*':
        this.hasStar ||= BEFORE_STAR.has(list[at - 1]) || AFTER_STAR.has(list[at + 1]);
        return;
      case '/':
      case '%':
        this.divides ||= list[at + 1] !== NUMBER;
        return;
      default:
        if (TELLING_WORDS.has(list[at]) || (this.#verb === '' && tokens.nameAt(at) === list[at])) this.#onWord(at);
    }
  }

  #lookForClock(at: number): void {
    const { text, hasData } = this.#tokens;
    this.#mayNameClock ??= hasData || CLOCK_LITERAL.test(text);
    this.hasClockLiteral ||= this.#mayNameClock && CLOCK_LITERAL.test(this.#tokens.sourceOf(at));
  }

  /** The server takes a parameter's type from where it first meets it, so every use has to state one. */
  #dropPartlyTyped(typedValues: Set<number>): void {
    const { list } = this.#tokens;
    list.forEach((token, at) => {
      if (token === PLACEHOLDER && !isCast(list, at)) typedValues.delete(this.#tokens.valueIndexAt(at));
    });
  }

  #onParenthesis(tokens: Tokens, at: number, lastOpen: number): void {
    const name = calledAt(tokens, at, lastOpen);
    if (name === undefined) return;
    if (name === 'set_config') return void this.settings.push(setConfigAt(tokens, at));
    const known = BUILT_INS.get(name) ?? (isListed(name.toLowerCase(), this.#pureFunctions) ? 'pure' : 'unknown');
    this.calls[known] = true;
    this.divides ||= name === 'mod' || name === 'div';
    this.changesHoldings ||= known === 'holds';
  }

  #onWord(at: number): void {
    const tokens = this.#tokens;
    const previous = at > 0 ? tokens.list[at - 1] : '';
    const word = tokens.list[at];
    const depth = this.#open.length;
    const isWrite = WRITE_VERBS.has(word);
    const isMainVerb = this.#verb === 'with' && depth === this.#verbDepth && (isWrite || READ_VERBS.has(word));
    if (this.#verb === '' || isMainVerb) {
      this.#verb = word;
      this.#verbDepth = depth;
    }

    this.writesOrLocks ||= isWrite || (word === 'share' && (previous === 'for' || previous === 'key'));
    this.searches ||= word === 'select' || (isWrite && word !== 'insert' && previous !== 'do');
    this.hasStar ||= word === 'table';
    this.changesHoldings ||= word === 'hold' && previous === 'with';
    if (this.#verb === 'do' && word === 'language' && tokens.list[at + 1] !== 'plpgsql') this.calls.unknown = true;
    if (CLOCK_WORDS.has(word)) this.calls.bound = true;
    if (word === 'into' && !WRITE_VERBS.has(previous)) this.#onSchemaChange(tableCreatedAt(tokens, at));
    if (word === 'to' || word === 'chain') this.#hasEnded &&= previous === 'no';
    if (previous === 'for') this.lockTimeout ||= lockTimeoutAfter(tokens.text, tokens.endOf(at));

    const isClient = (word === 'stdin' || word === 'stdout') && (previous === 'from' || previous === 'to');
    if (isClient && this.#verb === 'copy' && depth === 0) this.#verb = `copy ${previous}`;
    if (word === 'transaction' && previous === 'prepare' && this.#verb === previous) this.#verb = 'prepare transaction';
  }

  /** Reads the body of a DO block, and each string in it as a command that it may execute. */
  #onCode(code: string, nesting: number): void {
    const tokens = new Tokens(code);
    const { list } = tokens;
    for (let at = 0; at < list.length; at++) {
      if (at === 0 || BLOCK_WORDS.has(list[at - 1])) this.#onCommand(tokens, at);
      if (list[at] === '(') this.#onParenthesis(tokens, at, -1);
      else if (list[at] === STRING && nesting < MAX_NESTING) this.#onCode(tokens.stringAt(at), nesting + 1);
      const executesLiteral = list[at + 1] === STRING && list[at + 2] === ';' && nesting < MAX_NESTING;
      if (INDIRECT_VERBS.has(list[at]) && !executesLiteral) this.calls.unknown = true;
      // A command that is put together as it runs may be DDL, and mostly is.
      if (list[at] === 'execute' && !executesLiteral) this.#onSchemaChange('shared');
      this.changesHoldings ||= list[at] === 'hold' && list[at - 1] === 'with';
    }
    this.changesRoutines ||= changesRoutines(list);
  }
}

function isCast(list: readonly string[], placeholder: number): boolean {
  return list[placeholder + 1] === '::' || (list[placeholder + 1] === 'as' && list[placeholder - 2] === 'cast');
}
