import { isDeepStrictEqual } from 'node:util';
import type { Execution } from '../contract/execution';
import type { QueryResult } from '../contract/result';
import type { CallResult, CompiledCall, Signature } from '../contract/routines';
import { createExecution } from '../dispatch/create-execution';
import type { Executor } from '../dispatch/dispatcher';
import { askerOn } from '../dispatch/own-queries';
import { messageOf, MillraceError } from '../errors/millrace-error';
import type { Route } from '../routing/route';
import { Catalog, type Routine } from './catalog';
import { callWithCursors, type CursorRequest } from './cursors';
import { choose, type Binder } from './overloads';

export interface CallRequest extends CursorRequest {
  readonly name: string;
  readonly bind: Binder;
  /** Keeps the overloads that may be meant. Throws a `usage` error if there is none. */
  readonly narrow?: (candidates: readonly Signature[]) => readonly Signature[];
  /** Is told which routine the call has resolved to. */
  readonly onResolved?: (signature: Signature) => void;
}

const catalogs = new WeakMap<Route, Catalog>();

/** The signatures that have been read on the route. */
function catalogOf(route: Route): Catalog {
  let catalog = catalogs.get(route);
  if (catalog === undefined) {
    catalog = new Catalog(route.dialect.routines, route.alarms, () => route.statements.routineChanges);
    catalogs.set(route, catalog);
  }
  return catalog;
}

/** Calls a routine, reading its signature first unless that is known. May throw instead of rejecting. */
export function runCall(executor: Executor, request: CallRequest): Promise<CallResult> {
  const catalog = catalogOf(executor.route);
  const { name, options } = request;
  if (options.signature) return invoke(executor, request, catalog.declared(name, options.signature), false);
  const known = catalog.known(name);
  if (known === undefined) return readAndInvoke(executor, request);
  try {
    return invoke(executor, request, known, true);
  } catch (error) {
    // Arguments that do not fit may be meant for a newer version of the routine.
    if (error instanceof MillraceError && error.kind === 'usage') return readAndInvoke(executor, request);
    throw error;
  }
}

async function readAndInvoke(executor: Executor, request: CallRequest): Promise<CallResult> {
  const { name, options } = request;
  const catalog = catalogOf(executor.route);
  const query = askerOn(executor, options);
  // A caller with a connection or a deadline of its own must not wait for another's read.
  const mayShare =
    executor.isPooled && options.signal === undefined && options.timeout === undefined && options.after === undefined;
  const routine = await (mayShare ? catalog.readOnce(name, query) : catalog.read(name, query));
  return await invoke(executor, request, routine, false);
}

/** `mayBeStale`: the signature was read before this call, so an error that blames it deserves one more try. */
function invoke(executor: Executor, request: CallRequest, routine: Routine, mayBeStale: boolean): Promise<CallResult> {
  const { route } = executor;
  const catalog = catalogOf(route);
  const { name, options } = request;
  const match = choose(name, request.narrow?.(routine.candidates) ?? routine.candidates, request.bind);
  request.onResolved?.(match.signature);
  const compiled: CompiledCall = routine.compile(match, catalog.support, route.settings);
  const encoded = compiled.encode(match.args);
  const newExecution = (): Execution => {
    const given = match.args.filter((value) => value !== undefined);
    const execution = createExecution(route, route.statements.get(compiled.text), given, options, {
      encoded,
      isCall: true,
    });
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
    return catalog.read(name, askerOn(executor, options)).then(
      (fresh) =>
        isDeepStrictEqual(fresh.candidates, routine.candidates)
          ? Promise.reject(unexplained)
          : invoke(executor, request, fresh, false),
      (again: MillraceError) => Promise.reject(again.kind === 'usage' ? again : unexplained),
    );
  };
  if (compiled.needsTransaction) return callWithCursors(executor, compiled, newExecution, request).catch(onError);
  const execution = newExecution();
  executor.submit(execution, options);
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
