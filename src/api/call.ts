import { isDeepStrictEqual } from 'node:util';
import type { Routine } from '../callable/catalog';
import { choose, type Binder } from '../callable/overloads';
import type { Checked } from '../config/check-options';
import { Execution } from '../contract/execution';
import type { QueryResult } from '../contract/result';
import type { CallResult, CatalogQuery, CompiledCall, Signature } from '../contract/routines';
import { messageOf, MillraceError } from '../errors/millrace-error';
import { callWithCursors } from './call-cursors';
import type { CallOptions } from './call-options';
import type { Placement } from './target';

export interface CallRequest {
  readonly name: string;
  readonly bind: Binder;
  /** Keeps the overloads that may be meant. Throws a `usage` error if there is none. */
  readonly narrow?: (candidates: readonly Signature[]) => readonly Signature[];
  readonly options: Checked<CallOptions>;
  /** Is told which routine the call has resolved to. */
  readonly onResolved?: (signature: Signature) => void;
}

/** Calls a routine, reading its signature first unless that is known. May throw instead of rejecting. */
export function runCall(placement: Placement, request: CallRequest): Promise<CallResult> {
  const { catalog } = placement.runtime;
  const { name, options } = request;
  if (options.signature) return invoke(placement, request, catalog.declared(name, options.signature), false);
  const known = catalog.known(name);
  if (known === undefined) return readAndInvoke(placement, request);
  try {
    return invoke(placement, request, known, true);
  } catch (error) {
    // Arguments that do not fit may be meant for a newer version of the routine.
    if (error instanceof MillraceError && error.kind === 'usage') return readAndInvoke(placement, request);
    throw error;
  }
}

/** Reads the catalog where the call will run: a transaction then sees its own routines, and needs no second connection. */
export function catalogQuery(placement: Placement, options: Checked<CallOptions>): CatalogQuery {
  const { runtime } = placement;
  return async (text, values) => {
    const execution = new Execution(runtime.statements.get(text), runtime.dialect.encodeValues(values));
    const { timeout = runtime.settings.queryTimeout, signal } = options;
    Object.assign(execution, { internal: true, prepare: false, rowMode: 'array' });
    if (timeout > 0 || signal) execution.watch(runtime.alarms, timeout, signal);
    placement.submit(execution, { after: options.after });
    return (await execution.promise).rows as unknown[][];
  };
}

async function readAndInvoke(placement: Placement, request: CallRequest): Promise<CallResult> {
  const { name, options } = request;
  const { catalog } = placement.runtime;
  const query = catalogQuery(placement, options);
  // A caller with a connection or a deadline of its own must not wait for another's read.
  const mayShare =
    placement.isPooled && options.signal === undefined && options.timeout === undefined && options.after === undefined;
  const routine = await (mayShare ? catalog.readOnce(name, query) : catalog.read(name, query));
  return await invoke(placement, request, routine, false);
}

/** `mayBeStale`: the signature was read before this call, so an error that blames it deserves one more try. */
function invoke(
  placement: Placement,
  request: CallRequest,
  routine: Routine,
  mayBeStale: boolean,
): Promise<CallResult> {
  const { runtime } = placement;
  const { catalog } = runtime;
  const { name, options } = request;
  const match = choose(name, request.narrow?.(routine.candidates) ?? routine.candidates, request.bind);
  request.onResolved?.(match.signature);
  const compiled: CompiledCall = routine.compile(match, catalog.support, runtime.settings);
  const encoded = compiled.encode(match.args);
  const createExecution = (): Execution => {
    const given = match.args.filter((value) => value !== undefined);
    const execution = runtime.createExecution(
      runtime.statements.get(compiled.text),
      given,
      options,
      undefined,
      encoded,
      true,
    );
    compiled.prepare?.(execution);
    return execution;
  };
  const onError = (error: Error): Promise<CallResult> => {
    if (!catalog.support.isStale(error)) throw error;
    catalog.forget(name);
    // A call inside a procedure can raise the same error after work has been done. Only a changed signature rules that out.
    const isOfProcedure = error instanceof MillraceError && match.signature.kind === 'procedure';
    const unexplained = isOfProcedure ? error.with({ safeToRetry: false }) : error;
    if (!mayBeStale) throw unexplained;
    // In a transaction that the error has aborted, the catalog cannot be read, and the first error is the one to report.
    return catalog.read(name, catalogQuery(placement, options)).then(
      (fresh) =>
        isDeepStrictEqual(fresh.candidates, routine.candidates)
          ? Promise.reject(unexplained)
          : invoke(placement, request, fresh, false),
      (again: MillraceError) => Promise.reject(again.kind === 'usage' ? again : unexplained),
    );
  };
  if (compiled.needsTransaction) return callWithCursors(placement, compiled, createExecution, options).catch(onError);
  const execution = createExecution();
  placement.submit(execution, options);
  return execution.promise.then(
    (result: QueryResult<unknown>) => decode(compiled, result, () => catalog.forget(name)),
    onError,
  );
}

function decode(compiled: CompiledCall, result: QueryResult<unknown>, forget: () => void): CallResult {
  try {
    return compiled.decode(result);
  } catch (cause) {
    // A type may have changed since it was read.
    forget();
    throw new MillraceError(
      'conversion',
      `The routine has run, but its result could not be read: ${messageOf(cause)}`,
      { cause },
    );
  }
}
