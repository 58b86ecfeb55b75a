import type { Checked } from '../config/check-options';
import type { Execution } from '../contract/execution';
import { ownExecution } from '../contract/own-statements';
import { NO_FIELDS } from '../contract/result';
import { CursorName, type CallResult, type CompiledCall, type ResultSet } from '../contract/routines';
import { objectRowMode } from '../dispatch/create-execution';
import type { CursorChannel, Executor } from '../dispatch/dispatcher';
import { deadlineOf } from '../dispatch/own-queries';
import { userTypesOf } from '../dispatch/results';
import type { Route } from '../routing/route';
import { internalStatement } from '../statements/statement';
import type { CallOptions } from './options';

/** A cursor that a routine has opened. It must be closed even if it is never read. */
export interface OpenCursor {
  readonly name: string;
  readonly channel: CursorChannel;
  onFinished(succeeded: boolean): Promise<void>;
}

export interface CursorRequest {
  readonly options: Checked<CallOptions>;
  /** With `fetchSize`, makes the stream that a caller gets for a cursor. */
  readonly streamOf?: (route: Route, cursor: OpenCursor, options: Checked<CallOptions>) => CursorStream;
}

interface CursorStream {
  /** Closes the cursor. */
  return(): Promise<unknown>;
}

/** A cursor of a call, and how to put what is made of it in its place. */
interface Slot {
  readonly name: string;
  fill(set: ResultSet): void;
}

/** Runs a call that gives cursors, in a transaction of its own if the caller has none, and reads or streams them. */
export async function callWithCursors(
  executor: Executor,
  compiled: CompiledCall,
  createExecution: () => Execution,
  { options, streamOf }: CursorRequest,
): Promise<CallResult> {
  const channel = await executor.openCursorChannel(options);
  let result: CallResult;
  try {
    const execution = createExecution();
    channel.execute(execution);
    const { cursors = [], ...decoded } = compiled.decode(await execution.promise);
    const slots = slotsOf((result = decoded), cursors);
    if (streamOf && options.fetchSize !== undefined && slots.length > 0)
      return streamAll(result, slots, channel, (cursor) => streamOf(executor.route, cursor, options));
    if (slots.length > 0) await readAll(slots, channel, executor.route, options);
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
  route: Route,
  options: Checked<CallOptions>,
): Promise<void> {
  const text = route.dialect.routines.readCursorsSql?.(slots.map(({ name }) => name)) as string;
  const rowMode = objectRowMode(route.settings);
  const execution = ownExecution(internalStatement(text, 'multi'), deadlineOf(route, options), { rowMode });
  channel.execute(execution);
  const result = await execution.promise;
  await userTypesOf(route)?.parseOn(channel, result, options);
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
  streamOf: (cursor: OpenCursor) => CursorStream,
): CallResult {
  let open = slots.length;
  let hasFailed = false;
  const onFinished = async (succeeded: boolean): Promise<void> => {
    hasFailed ||= !succeeded;
    if (!succeeded && channel.end) void closeAll().catch(() => undefined);
    if (--open === 0) await channel.end?.(!hasFailed);
  };
  const shared: CursorChannel = { execute: (execution) => channel.execute(execution) };
  const streams = slots.map(({ name }) => streamOf({ name, channel: shared, onFinished }));
  async function closeAll(): Promise<void> {
    await Promise.all(streams.map((stream) => stream.return()));
  }
  slots.forEach((slot, index) => slot.fill({ rows: streams[index] as never, fields: NO_FIELDS }));
  return Object.defineProperty(result, Symbol.asyncDispose, { value: closeAll });
}
