import type { Checked } from '../config/check-options';
import { abortError } from '../contract/execution';
import type { ListPlan } from '../contract/plan';
import type { QueryResult } from '../contract/result';
import type { CatalogQuery, UserTypeParser } from '../contract/routines';
import { messageOf, MillraceError } from '../errors/millrace-error';
import type { Route } from '../routing/route';
import type { CursorChannel, Dispatcher, Executor } from './dispatcher';
import type { QueryOptions } from './options';
import { askerOn, type AskOptions } from './own-queries';

/** Where a statement ran. The catalog is read there. */
type Site = Pick<Executor, 'route' | 'isPooled' | 'submit'>;

/** `types.userDefined: 'parsed'` on one route: parses a result before its caller gets it. */
export class UserTypes {
  readonly #route: Route;
  readonly #parser: UserTypeParser | undefined;
  /** Readings that have not been sent yet, which others may therefore still join. */
  readonly #unsent = new Map<string, Promise<unknown[][]>>();

  constructor(route: Route) {
    this.#route = route;
    this.#parser = route.dialect.routines.createUserTypeParser?.(route.settings.types, () => route.alarms.recent());
  }

  /** The parsed result of a statement that was given to `dispatcher`, which is asked anew where its statements run. */
  parse(
    running: Promise<QueryResult<unknown>>,
    options: Checked<QueryOptions>,
    dispatcher: Dispatcher,
  ): Promise<QueryResult<unknown>> {
    const parsed = running.then((result) => this.#parse(result, options, () => dispatcher.executorFor(options)));
    this.#route.pool.holdOpenFor(parsed);
    return parsed;
  }

  /** As `parse`, for the outcomes of a list of statements. A result that cannot be read gives way to its error. */
  parseEach(
    outcomes: ListPlan['outcomes'],
    options: Checked<QueryOptions>,
    dispatcher: Dispatcher,
  ): Promise<ListPlan['outcomes']> {
    return Promise.all(
      outcomes.map(async (outcome) =>
        outcome instanceof MillraceError
          ? outcome
          : await this.parse(Promise.resolve(outcome), options, dispatcher).catch((error: MillraceError) => error),
      ),
    );
  }

  /** Parses the rows of a cursor, whose transaction `channel` reaches. */
  parseOn(channel: CursorChannel, result: QueryResult<unknown>, options: AskOptions): Promise<QueryResult<unknown>> {
    return this.#parse(result, options, () => ({
      route: this.#route,
      submit: (execution) => channel.execute(execution),
    }));
  }

  /** Resolves with `result`, parsed in place. A failure is never safe to retry, since the statement has run. */
  async #parse(result: QueryResult<unknown>, options: AskOptions, site: () => Site): Promise<QueryResult<unknown>> {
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

  async #read(text: string, values: readonly unknown[], options: AskOptions, locate: () => Site): Promise<unknown[][]> {
    const { after, signal, timeout } = options;
    const ask = async (site: Site): Promise<unknown[][]> => {
      if (signal?.aborted) throw abortError(signal);
      return await askerOn(site, options)(text, values);
    };
    try {
      const site = locate();
      // Any connection will do for a pooled statement, unless it had to wait for a replica.
      if (site.route === this.#route && (!site.isPooled || after !== undefined)) return await ask(site);
    } catch (error) {
      // The caller has ended its transaction, or given back its connection, without waiting for the statement.
      if (!(error instanceof MillraceError) || (error.kind !== 'closed' && error.kind !== 'usage')) throw error;
    }
    const send = (): Promise<unknown[][]> =>
      ask({ route: this.#route, submit: (execution) => this.#route.pool.executeFollowUp(execution) });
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
}
