// From the dotted keys and plain text of a YAML or .properties file to the shape of the options.
import { refusal } from '../../errors/millrace-error';
import { findExactly, settingLike, simplifyName } from '../foreign/translate';
import { SCHEMA } from '../schema';
import { describeValue, isRecord } from '../value-types';

/** A key such as `routes[0].pool.max`, with its text, or an empty list. */
export type FlatEntry = readonly [key: string, value: string | readonly never[]];

type Step = string | number;

const MAX_STEPS = 32;
/** Their members go to other libraries, which take no text for a number or a boolean. */
const FREE_FORM = ['ssl', 'driverOptions'];
const ALWAYS_TEXT = /pass|secret|token|name$|id$/i;

/** Unchecked options. A setting may be spelt as Spring allows, such as `query-timeout`; an empty value is unset. */
export function nestEntries(entries: readonly FlatEntry[], source: string): Record<string, unknown> {
  const options: Record<string, unknown> = {};
  // In the order of their indexes, so that a list never has a gap.
  const { compare } = new Intl.Collator('en', { numeric: true });
  for (const [key, value] of [...entries].sort(([a], [b]) => compare(a, b))) {
    if (value === '') continue;
    const steps = stepsOf(key);
    const isFreeForm = steps.slice(0, -1).some((step) => FREE_FORM.includes(String(step)));
    const problem = place(options, steps, isFreeForm ? typed(key, value) : value);
    if (problem) throw refusal('config', `${describeValue(key)} from ${source} ${problem}.`);
  }
  return options;
}

function stepsOf(key: string): Step[] {
  const route = /^routes\[(\d+)\]\.(.+)$/i.exec(key);
  if (route === null) return settingSteps(key);
  const [first, ...rest] = splitKey(route[2]);
  const condition = rest.map((step) => (simplifyName(String(step)) === 'readonly' ? 'readOnly' : step));
  return ['routes', Number(route[1]), ...(first === 'when' ? [first, ...condition] : settingSteps(route[2]))];
}

/** A key that starts with no setting stays whole, as it may be another library's. */
function settingSteps(key: string): Step[] {
  // libpq's connect_timeout counts seconds, and so is no mere spelling of connectTimeout.
  if (findExactly(key, ['libpq'])) return [key];
  const steps = splitKey(key);
  for (const length of [2, 1]) {
    const path = steps.length < length ? undefined : settingLike(steps.slice(0, length).join('.'));
    if (path === undefined || !SCHEMA.get(path)?.type.json) continue;
    const rest = steps.slice(length);
    return path === 'sessionSettings' && rest.length > 0 ? [path, rest.join('.')] : [path, ...rest];
  }
  return [key];
}

function splitKey(key: string): Step[] {
  return Array.from(key.matchAll(/\[(\d+)\]|[^.[\]]+/g), ([name, index]): Step => (index ? Number(index) : name));
}

function typed(key: string, value: FlatEntry[1]): unknown {
  if (typeof value !== 'string' || ALWAYS_TEXT.test(key.slice(key.lastIndexOf('.') + 1))) return value;
  if (/^(?:true|false)$/i.test(value)) return value.toLowerCase() === 'true';
  return /^(?:0|[1-9]\d{0,14})$/.test(value) ? Number(value) : value;
}

/** Returns what is wrong with the key, if the value cannot be put there. */
function place(root: object, steps: readonly Step[], value: unknown): string | undefined {
  if (steps.length > MAX_STEPS) return `is nested deeper than the limit of ${MAX_STEPS} levels`;
  let parent = root as Record<Step, unknown>;
  for (const [index, step] of steps.entries()) {
    const next = steps.at(index + 1);
    if (step === '__proto__') return 'cannot be a key';
    if (Array.isArray(parent) && (step as number) > parent.length) return 'skips an index of its list';
    if (!Object.hasOwn(parent, step)) parent[step] = next === undefined ? value : typeof next === 'number' ? [] : {};
    else if (next === undefined || !(typeof next === 'number' ? Array.isArray : isRecord)(parent[step]))
      return 'is given twice';
    parent = parent[step] as Record<Step, unknown>;
  }
  return undefined;
}
