import { checkOptions, NO_OPTIONS, type Checks } from '../config/check-options';
import { anyObject, callback, either, flag, oneOf, text, type ValueType } from '../config/value-types';
import type { Signature } from '../contract/routines';
import type { Dispatcher } from '../dispatch/dispatcher';
import { runCall } from './call';
import { methodOptions, shapeResult, type MethodOptions, type ProceduresOptions } from './interface';
import { CALL_OPTIONS, type CallOptions } from './options';
import { binderFor } from './overloads';
import { pinnedOverloads } from './pinned-overloads';

const STATUS = either(flag, anyObject);
const TYPE_NAMES: ValueType = {
  expected: "a list of type names, such as ['uuid', 'integer']",
  parse: (input: unknown): unknown =>
    Array.isArray(input) && input.every((item) => typeof item === 'string') ? input : undefined,
};
const OPTIONS: Checks<ProceduresOptions> = {
  schema: text,
  naming: either(oneOf('snake_case', 'as-is'), callback),
  status: STATUS,
  timeout: CALL_OPTIONS.timeout,
  signal: CALL_OPTIONS.signal,
  methods: anyObject,
};
const METHOD_OPTIONS: Checks<MethodOptions> = {
  name: text,
  signature: anyObject,
  parameterTypes: TYPE_NAMES,
  kind: oneOf('procedure', 'function'),
  shape: oneOf('out', 'rows', 'both'),
  multipleResultSets: flag,
  status: STATUS,
  timeout: CALL_OPTIONS.timeout,
  signal: CALL_OPTIONS.signal,
  mapRow: callback,
  mapOut: callback,
};
/** So that an interface can be made for each request, with its signal, however many methods it has. */
const checkedMethods = new WeakSet<object>();
/** What the language and common tools look for on any object, and would then call. */
const NOT_METHODS = new Set(['then', 'toJSON', 'inspect', 'asymmetricMatch']);

/** An object on which every method calls the routine of its name. */
export function createProcedures<Interface>(
  dispatcher: Dispatcher,
  given: ProceduresOptions<Interface> | undefined,
): Interface {
  const options = checkOptions(given as ProceduresOptions | undefined, OPTIONS);
  if (options.methods && !checkedMethods.has(options.methods)) {
    for (const each of Object.values(options.methods)) if (typeof each !== 'string') checkOptions(each, METHOD_OPTIONS);
    checkedMethods.add(options.methods);
  }
  const methods = new Map<string, unknown>();

  const createMethod = (method: string): unknown => {
    const own = methodOptions(method, options);
    const callOptions = checkOptions<CallOptions>(
      { signature: own.signature, timeout: own.timeout ?? options.timeout, signal: own.signal ?? options.signal },
      CALL_OPTIONS,
    );
    const narrow = pinnedOverloads(own.name, own);
    return async (...args: unknown[]): Promise<unknown> => {
      let signature!: Signature;
      const result = await runCall(dispatcher.executorFor(NO_OPTIONS), {
        name: own.name,
        bind: binderFor(args),
        narrow,
        options: callOptions,
        onResolved: (resolved) => (signature = resolved),
      });
      return shapeResult(result, signature, own);
    };
  };
  const get = (base: object, key: string | symbol): unknown => {
    if (
      typeof key === 'symbol' ||
      ((key in base || NOT_METHODS.has(key)) && !Object.hasOwn(options.methods ?? {}, key))
    )
      return Reflect.get(base, key);
    return methods.get(key) ?? methods.set(key, createMethod(key)).get(key);
  };
  return new Proxy({}, { get }) as Interface;
}
