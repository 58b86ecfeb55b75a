/**
 * Why a statement ran unprepared. That costs only speed.
 *
 * - `threshold`: the connection had not yet run the text `prepareThreshold` times.
 * - `disabled`: `prepare: false` was passed, or the threshold or a cache size is 0.
 * - `command`: it was DDL, a command, several statements, a batch, a stream or a COPY.
 * - `no-room`: the text is too large, or the cache is full of more frequent ones.
 * - `pooler`: a pooler might lose the prepared statement.
 * - `clock-literal`: a string in the text has a word such as `now` or `today`.
 * - `settings`: a setting was changed, or a temporary table made.
 * - `function`: a function that is not built in, nor listed in `pureFunctions`, had been called.
 * - `schema-change`: the data source has run DDL in a transaction that is still open.
 * - `value`: the prepared type of a parameter might have altered a value.
 * - `star`: it selects `*` in a transaction, which an added column would abort.
 * - `user-type`: it has a user-defined type as a parameter or column, in a transaction.
 * - `slow-plan`: its plan as a prepared statement proved slow.
 * - `refused`: the server refused the prepared statement, so it was sent again.
 */
export type UnnamedReason =
  | 'threshold'
  | 'disabled'
  | 'command'
  | 'no-room'
  | 'pooler'
  | 'clock-literal'
  | 'settings'
  | 'function'
  | 'schema-change'
  | 'value'
  | 'star'
  | 'user-type'
  | 'slow-plan'
  | 'refused';

/** Every reason is there from the start, since `rate()` misses the first increment of a new series. */
export function noneUnnamed(): Record<UnnamedReason, number> {
  return {
    threshold: 0,
    disabled: 0,
    command: 0,
    'no-room': 0,
    pooler: 0,
    'clock-literal': 0,
    settings: 0,
    function: 0,
    'schema-change': 0,
    value: 0,
    star: 0,
    'user-type': 0,
    'slow-plan': 0,
    refused: 0,
  };
}
