import type { Settings } from '../config/settings';
import type { Dialect } from '../contract/dialect';
import { abortError, Execution } from '../contract/execution';
import type { ListPlan } from '../contract/plan';
import type { QueryResult } from '../contract/result';
import type { CatalogQuery, UserTypeParser } from '../contract/routines';
import { messageOf, MillraceError } from '../errors/millrace-error';
import type { Pool } from '../pool/pool';
import type { StatementRegistry } from '../statements/statement-registry';
import type { Alarms } from '../time/alarms';

/** What the reading of types needs of a route. */
export interface UserTypesRoute {
  readonly dialect: Dialect;
  readonly statements: StatementRegistry;
  readonly settings: Settings;
  readonly alarms: Alarms;
  readonly pool: Pick<Pool, 'executeFollowUp' | 'holdOpenFor'>;
}

/** Where a statement ran. The catalog is read there: a transaction then sees its own types, and needs no second connection. */
interface StatementSite {
  /** Its route. Absent where that is certain to be the statement's. */
  readonly runtime?: UserTypesRoute;
  /** Its statements run on any connection. */
  readonly isPooled?: boolean;
  /** Never throws: it fails the execution. */
  submit(execution: Execution, options: { readonly after?: string }): void;
}

/** The options of a statement that also hold for the reading of its types. */
export interface LookupOptions {
  /** In milliseconds, for each reading of the catalog. */
  readonly timeout?: number;
  /** Stops a reading. */
  readonly signal?: AbortSignal;
  /** The position that a replica must have reached. */
  readonly after?: string;
}

/** `types.userDefined: 'parsed'` on one route: parses a result before its caller gets it. */
export class UserTypes {
  readonly #route: UserTypesRoute;
  readonly #parser: UserTypeParser | undefined;
  /** Readings that have not been sent yet, which others may therefore still join. */
  readonly #unsent = new Map<string, Promise<unknown[][]>>();

  constructor(route: UserTypesRoute) {
    this.#route = route;
    this.#parser = route.dialect.routines.createUserTypeParser?.(route.settings.types, () => route.alarms.recent());
  }

  /** The parsed result of a statement that was given to `handle`, which is asked anew where its statements run. */
  parse<Options extends LookupOptions>(
    running: Promise<QueryResult<unknown>>,
    options: Options,
    handle: { place(options: Options): StatementSite },
  ): Promise<QueryResult<unknown>> {
    const parsed = running.then((result) => this.#parse(result, options, () => handle.place(options)));
    this.#route.pool.holdOpenFor(parsed);
    return parsed;
  }

  /** As `parse`, for the outcomes of a list of statements. A result that cannot be read gives way to its error. */
  parseEach<Options extends LookupOptions>(
    outcomes: ListPlan['outcomes'],
    options: Options,
    handle: { place(options: Options): StatementSite },
  ): Promise<ListPlan['outcomes']> {
    return Promise.all(
      outcomes.map(async (outcome) =>
        outcome instanceof MillraceError
          ? outcome
          : await this.parse(Promise.resolve(outcome), options, handle).catch((error: MillraceError) => error),
      ),
    );
  }

  /** Parses the rows of a cursor, whose transaction `channel` reaches. */
  parseOn(
    channel: { execute(execution: Execution): void },
    result: QueryResult<unknown>,
    options: LookupOptions,
  ): Promise<QueryResult<unknown>> {
    return this.#parse(result, options, () => ({ submit: (execution) => channel.execute(execution) }));
  }

  /** Resolves with `result`, parsed in place. A failure is never safe to retry, since the statement has run. */
  async #parse(
    result: QueryResult<unknown>,
    options: LookupOptions,
    site: () => StatementSite,
  ): Promise<QueryResult<unknown>> {
    const query: CatalogQuery = (text, values) => this.#read(text, values, options, site);
    try {
      for (const each of result.results ?? [result]) {
        const reading = this.#parser?.parse(each, query);
        if (reading) await reading;
      }
      return result;
    } catch (cause) {
      const isStopped = cause instanceof MillraceError && (cause.kind === 'aborted' || cause.kind === 'query-timeout');
      throw new MillraceError(
        isStopped ? cause.kind : 'conversion',
        `The statement has run, but its result could not be read: ${messageOf(cause)}`,
        { cause },
      );
    }
  }

  async #read(
    text: string,
    values: readonly unknown[],
    options: LookupOptions,
    locate: () => StatementSite,
  ): Promise<unknown[][]> {
    const { after, signal, timeout } = options;
    try {
      const site = locate();
      // Any connection will do for a pooled statement, unless it had to wait for a replica.
      if ((site.runtime ?? this.#route) === this.#route && (!site.isPooled || after !== undefined))
        return await this.#send(text, values, options, (execution) => site.submit(execution, { after }));
    } catch (error) {
      // The caller has ended its transaction, or given back its connection, without waiting for the statement.
      if (!(error instanceof MillraceError) || (error.kind !== 'closed' && error.kind !== 'usage')) throw error;
    }
    const send = (): Promise<unknown[][]> =>
      this.#send(text, values, options, (execution) => this.#route.pool.executeFollowUp(execution));
    return await (signal === undefined && timeout === undefined
      ? this.#share(JSON.stringify(values) + text, send)
      : send());
  }

  /** Results that arrive together share one reading. It is sent after all of them, so it is too early for none. */
  #share(key: string, send: () => Promise<unknown[][]>): Promise<unknown[][]> {
    let reading = this.#unsent.get(key);
    if (reading === undefined) {
      reading = Promise.resolve().then(() => (this.#unsent.delete(key), send()));
      this.#unsent.set(key, reading);
    }
    return reading;
  }

  async #send(
    text: string,
    values: readonly unknown[],
    options: LookupOptions,
    submit: (execution: Execution) => void,
  ): Promise<unknown[][]> {
    const { statements, dialect, settings, alarms } = this.#route;
    const { timeout = settings.queryTimeout, signal } = options;
    if (signal?.aborted) throw abortError(signal);
    const execution = new Execution(statements.get(text), dialect.encodeValues(values));
    Object.assign(execution, { internal: true, prepare: false, rowMode: 'array' });
    if (timeout > 0 || signal) execution.watch(alarms, timeout, signal);
    submit(execution);
    return (await execution.promise).rows as unknown[][];
  }
}
