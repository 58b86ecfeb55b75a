/**
 * Puts off a `require` until the module is needed, and keeps its result. A first query needs no transactions, routines
 * or streams, and starts sooner without their code.
 */
export function onFirstUse<Module>(load: () => Module): () => Module {
  let module: Module | undefined;
  return () => (module ??= load());
}
