import { parseJsonc } from '../../config/files/jsonc';
import { describeValue, optionalDuration, readValue } from '../../config/value-types';
import { messageOf, refusal } from '../../errors/millrace-error';
import { Statement } from '../../statements/statement';
import type { SqlLanguage } from '../../statements/statement-registry';
import { controlOf, type TransactionControl } from '../../statements/transaction-control';
import { WEIGHT } from './json-workload';
import { Place } from './place';
import { splitScript, type ScriptEntry } from './sql-script';
import { readValues } from './values';
import {
  MAX_ENTRIES,
  MAX_STEPS,
  type Pause,
  type Workload,
  type WorkloadQuery,
  type WorkloadStatement,
  type WorkloadTransaction,
} from './workload';

type Notes = Partial<Record<'name' | 'weight' | 'values' | 'generate' | 'pause', string>>;

const NOTE = /^[ \t]*--[ \t]*(name|weight|values|generate|pause)[ \t]*:(.*)$/gim;

/** Reads a script: statements that end in semicolons, with notes such as `-- weight: 9` on the lines above them. */
export function parseSqlWorkload(text: string, file: string, language: SqlLanguage): Workload {
  const statements: WorkloadStatement[] = [];
  const transactions: WorkloadTransaction[] = [];
  let open: (WorkloadTransaction & { steps: (WorkloadQuery | Pause)[]; line: number }) | undefined;
  const entries = splitScript(text.replace(/\r\n?/g, '\n'), language.syntax);
  for (const entry of entries) {
    const where = `line ${entry.line} of ${file}`;
    const fail = (problem: string): never => {
      throw refusal('config', `At ${where}: ${problem}`);
    };
    const notes = notesOf(entry, entry === entries[0], fail);
    if (entry.sql === '') {
      if (Object.keys(notes).length > 0)
        fail('a note has no statement after it. Put it on the line above its statement.');
      break;
    }
    const query = queryOf(entry, notes, where);
    const control = controlIn(entry.sql, language, fail);
    const weight = readValue(WEIGHT, notes.weight ?? 1, `The weight above ${where}`);
    if (open && control === 'begin') fail(`the transaction from line ${open.line} is still open. End it with COMMIT.`);
    if (open && notes.weight !== undefined)
      fail('a weight inside a transaction means nothing. Put it above the BEGIN.');
    if (!open && notes.pause !== undefined) fail('a pause can stand only between BEGIN and COMMIT.');
    if (control === 'begin') open = { name: query.name, weight, steps: [], line: entry.line };
    if (open === undefined) {
      if (statements.push({ ...query, weight }) > MAX_ENTRIES) fail(`the limit is ${MAX_ENTRIES} statements.`);
      continue;
    }
    if (notes.pause !== undefined)
      open.steps.push({ pause: readValue(optionalDuration, notes.pause, `The pause above ${where}`) });
    if (open.steps.push(query) > MAX_STEPS) fail(`the limit is ${MAX_STEPS} steps in a transaction.`);
    if (control !== 'commit' && control !== 'rollback') continue;
    if (transactions.push({ name: open.name, weight: open.weight, steps: open.steps }) > MAX_ENTRIES)
      fail(`the limit is ${MAX_ENTRIES} transactions.`);
    open = undefined;
  }
  if (open) throw refusal('config', `The transaction at line ${open.line} of ${file} never ends. Add COMMIT.`);
  if (statements.length + transactions.length === 0) throw refusal('config', `There is no statement in ${file}.`);
  return { callers: undefined, seed: 1, statements, transactions, recorded: undefined, leavesWritesOut: true };
}

function notesOf({ before }: ScriptEntry, isFirstEntry: boolean, fail: (problem: string) => never): Notes {
  const notes: Notes = {};
  for (const { 1: word, 2: value, index } of before.matchAll(NOTE)) {
    const key = word.toLowerCase() as keyof Notes;
    if (index === 0 && !isFirstEntry)
      fail(`"${key}" stands at the end of the statement before. Put it on a line of its own, above its statement.`);
    if (key in notes) fail(`"${key}" is given twice for one statement.`);
    notes[key] = value.trim();
  }
  return notes;
}

function queryOf({ sql, line }: ScriptEntry, notes: Notes, where: string): WorkloadQuery {
  const json = (key: 'values' | 'generate'): unknown =>
    notes[key] === undefined ? undefined : (parseJsonc(notes[key], `the "${key}" note above ${where}`) ?? null);
  const place = new Place(`the notes above ${where}`);
  return {
    name: notes.name || `line ${line}`,
    label: notes.name ? `${describeValue(notes.name)} at ${where}` : where,
    sql,
    ...readValues({ values: json('values'), generate: json('generate') }, place, true),
  };
}

function controlIn(
  sql: string,
  language: SqlLanguage,
  fail: (problem: string) => never,
): TransactionControl | undefined {
  if (/^(?:\\|delimiter\s)/i.test(sql)) fail('this is a command for psql or mysql, and no SQL. Remove it.');
  try {
    return controlOf(new Statement(sql, language.classify(sql)));
  } catch (error) {
    return fail(messageOf(error));
  }
}
