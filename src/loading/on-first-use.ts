/**
 * Puts off a `require`, or the building of something costly, until it is needed, and keeps the result. A first query
 * needs no transactions, routines or streams, and starts sooner without their code.
 */
export function onFirstUse<Value>(load: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= load());
}
