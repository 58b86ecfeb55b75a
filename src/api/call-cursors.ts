import type { Checked } from '../config/check-options';
import { Execution } from '../contract/execution';
import { NO_FIELDS } from '../contract/result';
import { CursorName, type CallResult, type CompiledCall, type ResultSet } from '../contract/routines';
import { internalStatement } from '../statements/statement';
import type { CallOptions } from './call-options';
import { RowStream, type CursorChannel } from './row-stream';
import type { Runtime } from './runtime';
import type { Placement } from './target';

/** A cursor of a call, and how to put what is made of it in its place. */
interface Slot {
  readonly name: string;
  fill(set: ResultSet): void;
}

/** Runs a call that gives cursors, in a transaction of its own if the caller has none, and reads or streams them. */
export async function callWithCursors(
  placement: Placement,
  compiled: CompiledCall,
  createExecution: () => Execution,
  options: Checked<CallOptions>,
): Promise<CallResult> {
  const channel = await placement.openChannel(options);
  let result: CallResult;
  try {
    const execution = createExecution();
    channel.execute(execution);
    const { cursors = [], ...decoded } = compiled.decode(await execution.promise);
    const slots = slotsOf((result = decoded), cursors);
    if (options.fetchSize !== undefined && slots.length > 0)
      return streamAll(result, slots, channel, placement.runtime, options);
    if (slots.length > 0) await readAll(slots, channel, placement.runtime, options);
  } catch (error) {
    await channel.end?.(false);
    throw error;
  }
  await channel.end?.(true);
  return result;
}

/** One cursor may stand in two places, as a function's only OUT value is also what it returns. */
function slotsOf(result: CallResult, cursors: readonly CursorName[]): Slot[] {
  const fillers = new Map<string, Slot['fill'][]>();
  const add = (value: unknown, fill: Slot['fill']): void => {
    if (value instanceof CursorName) fillers.set(value.name, [...(fillers.get(value.name) ?? []), fill]);
  };
  for (const [key, value] of Object.entries(result.out)) add(value, ({ rows }) => (result.out[key] = rows));
  add(result.returnValue, ({ rows }) => (result.returnValue = rows));
  cursors.forEach((cursor, index) => add(cursor, (set) => (result.resultSets[index] = set)));
  return [...fillers].map(([name, all]) => ({ name, fill: (set) => all.forEach((fill) => fill(set)) }));
}

async function readAll(
  slots: readonly Slot[],
  channel: CursorChannel,
  runtime: Runtime,
  options: Checked<CallOptions>,
): Promise<void> {
  const text = runtime.catalog.support.readCursorsSql?.(slots.map(({ name }) => name)) as string;
  const { timeout = runtime.settings.queryTimeout, signal } = options;
  const execution = Execution.internal(internalStatement(text, 'multi'));
  execution.rowMode = runtime.objectMode;
  if (timeout > 0 || signal) execution.watch(runtime.alarms, timeout, signal);
  channel.execute(execution);
  const result = await execution.promise;
  await runtime.userTypes?.parseOn(channel, result, options);
  const { results = [] } = result;
  results
    .filter(({ command }) => command === 'FETCH')
    .forEach(({ rows, fields }, index) => slots[index].fill({ rows, fields } as ResultSet));
}

/** The transaction, if it was opened for the call, ends with the last of the streams. */
function streamAll(
  result: CallResult,
  slots: readonly Slot[],
  channel: CursorChannel,
  runtime: Runtime,
  options: Checked<CallOptions>,
): CallResult {
  let open = slots.length;
  let hasFailed = false;
  const onFinished = async (succeeded: boolean): Promise<void> => {
    hasFailed ||= !succeeded;
    if (!succeeded && channel.end) void closeAll().catch(() => undefined);
    if (--open === 0) await channel.end?.(!hasFailed);
  };
  const shared: CursorChannel = { execute: (execution) => channel.execute(execution) };
  const streams = slots.map(({ name }) => {
    const existing = { name, channel: shared, onFinished };
    return new RowStream({
      runtime,
      statement: internalStatement('FETCH', 'other'),
      values: [],
      encoded: [],
      options,
      open: () => Promise.resolve(shared),
      existing,
    });
  });
  async function closeAll(): Promise<void> {
    await Promise.all(streams.map((stream) => stream.return()));
  }
  slots.forEach((slot, index) => slot.fill({ rows: streams[index] as never, fields: NO_FIELDS }));
  return Object.defineProperty(result, Symbol.asyncDispose, { value: closeAll });
}
