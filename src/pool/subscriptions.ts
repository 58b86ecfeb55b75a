import { AsyncResource } from 'node:async_hooks';
import { callback, isRecord, readArgument } from '../config/value-types';
import type { Dialect } from '../contract/dialect';
import type { Notification } from '../contract/notices';
import { runOrClose } from '../contract/own-statements';
import type { Session } from '../contract/session';
import { directObserver } from '../contract/unpooled-session';
import { MillraceError, refusal } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import { callListener } from '../events/emitter';
import { Alarm } from '../time/alarms';
import { backoffDelay } from '../time/backoff';
import type { PoolContext } from './context';
import { closedError } from './pool';

/** Gets each notification on a channel. It is not awaited, and its failure becomes a process warning. */
export type NotificationListener = (notification: Notification) => unknown;

/** The options of `listen`: functions that hear of trouble with the listening connection. */
export interface ListenOptions {
  /**
   * Called when listening has resumed after a lost connection. Notifications sent in between are gone: catch up here.
   */
  readonly onReconnect?: () => unknown;
  /** Called when the connection is lost, and after each attempt to restore it that fails. The attempts go on. */
  readonly onError?: (error: MillraceError) => unknown;
}

/** One listener on one channel. It keeps the process running until `unlisten()`, or until the data source closes. */
export interface Subscription extends AsyncDisposable {
  /** The channel that it listens to. */
  readonly channel: string;
  /** Stops calling this listener. The listening connection closes with the last subscription. */
  unlisten(): Promise<void>;
}

interface Subscriber extends ListenOptions {
  readonly listener: NotificationListener;
}

/** A link that only receives would never notice that it has been cut. */
const HEARTBEAT = 30_000;
const CALLBACKS: readonly string[] = ['onReconnect', 'onError'] satisfies (keyof ListenOptions)[];

export function notificationsOf(dialect: Dialect): NonNullable<Dialect['notifications']> {
  if (dialect.notifications) return dialect.notifications;
  throw refusal('usage', `${dialect.name} has no LISTEN and NOTIFY.`);
}

/** Checks the arguments of `listen`, and ties each function to its caller's async context. */
function createSubscriber(listener: NotificationListener, options: ListenOptions | null): Subscriber {
  if (typeof listener !== 'function')
    throw refusal('usage', 'listen() needs a function to call with each notification.');
  if (options !== null && !isRecord(options)) throw refusal('usage', 'The options must be an object.');
  const callbacks: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(options ?? {})) {
    if (!CALLBACKS.includes(name)) throw refusal('usage', `Unknown option "${name}".${didYouMean(name, CALLBACKS)}`);
    if (value !== undefined) callbacks[name] = AsyncResource.bind(readArgument(callback, value, name) as () => unknown);
  }
  return { ...callbacks, listener: AsyncResource.bind(listener) };
}

/** All of a data source's LISTENs, on one connection beside the pool that is open while there are any. */
export class Subscriptions {
  readonly #context: PoolContext;
  readonly #channels = new Map<string, Set<Subscriber>>();
  readonly #closing = new AbortController();
  readonly #check = new Alarm((): void => void this.#inTurn((): Promise<void> => this.#keepListening()), true);
  #session: Session | undefined;
  #failures = 0;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(context: PoolContext) {
    this.#context = context;
  }

  /** Resolves once the server is listening. */
  async add(channel: string, listener: NotificationListener, options: ListenOptions): Promise<Subscription> {
    const listenSql = notificationsOf(this.#context.dialect).listen(channel);
    const subscriber = createSubscriber(listener, options);
    const unlisten = (): Promise<void> => {
      this.#channels.get(channel)?.delete(subscriber);
      return this.#inTurn((): Promise<void> => this.#dropIfUnused(channel));
    };
    await this.#inTurn(async (): Promise<void> => {
      const session = this.#session ?? (await this.#connect());
      this.#closing.signal.throwIfAborted();
      this.#channels.set(channel, (this.#channels.get(channel) ?? new Set<Subscriber>()).add(subscriber));
      await this.#run(session, listenSql);
    }).catch(async (error: unknown): Promise<never> => {
      await unlisten();
      // A copy, for a stack that reaches this caller.
      throw error instanceof MillraceError ? error.with() : error;
    });
    return { channel, unlisten, [Symbol.asyncDispose]: unlisten };
  }

  async close(): Promise<void> {
    this.#closing.abort(closedError());
    this.#channels.clear();
    await this.#disconnect();
    await this.#inTurn((): Promise<void> => this.#disconnect());
  }

  #inTurn(step: () => Promise<void>): Promise<void> {
    const done = this.#turn.then(step);
    this.#turn = done.catch((): void => undefined);
    return done;
  }

  async #connect(): Promise<Session> {
    this.#closing.signal.throwIfAborted();
    const session = await this.#context.open(this.#closing.signal).catch((error: MillraceError): never => {
      this.#report(error);
      throw error;
    });
    session.observer = {
      ...directObserver,
      onNotification: (notification: Notification): void => {
        for (const { listener } of this.#channels.get(notification.channel) ?? [])
          callListener('notification listener', listener, notification);
      },
      onClose: (error: MillraceError): void => {
        this.#session = undefined;
        this.#report(error);
        this.#scheduleCheck();
      },
    };
    this.#session = session;
    try {
      for (const channel of this.#channels.keys())
        await this.#run(session, notificationsOf(this.#context.dialect).listen(channel));
    } catch (error) {
      // Left open, it would pass every heartbeat while deaf to some channels.
      await session.close(error as MillraceError);
      throw error;
    }
    this.#failures = 0;
    this.#context.alarms.setIn(this.#check, HEARTBEAT);
    for (const { onReconnect } of this.#subscribers())
      if (onReconnect) callListener('callback given as onReconnect', onReconnect, undefined);
    return session;
  }

  *#subscribers(): Iterable<Subscriber> {
    for (const subscribers of this.#channels.values()) yield* subscribers;
  }

  #report(error: MillraceError): void {
    for (const { onError } of this.#subscribers())
      if (onError) callListener('callback given as onError', onError, error);
  }

  async #keepListening(): Promise<void> {
    if (this.#channels.size === 0) return;
    try {
      await (this.#session ? this.#run(this.#session, this.#context.dialect.ping) : this.#connect());
    } catch (error) {
      await this.#session?.close(error as MillraceError);
    }
    this.#scheduleCheck();
  }

  #scheduleCheck(): void {
    const { alarms } = this.#context;
    if (this.#channels.size === 0) alarms.clear(this.#check);
    else alarms.setIn(this.#check, this.#session ? HEARTBEAT : backoffDelay(++this.#failures, 50, 2000));
  }

  async #dropIfUnused(channel: string): Promise<void> {
    if (this.#channels.get(channel)?.size) return;
    this.#channels.delete(channel);
    if (this.#channels.size === 0) return this.#disconnect();
    // A connection that fails here has stopped listening too.
    if (this.#session)
      await this.#run(this.#session, notificationsOf(this.#context.dialect).unlisten(channel)).catch(
        (): void => undefined,
      );
  }

  async #run(session: Session, text: string): Promise<void> {
    const { alarms, settings } = this.#context;
    const message = 'The listening connection stopped answering.';
    await runOrClose(session, text, { alarms, timeout: settings.connectTimeout, message, holdsProcess: true });
  }

  async #disconnect(): Promise<void> {
    this.#context.alarms.clear(this.#check);
    await this.#session?.close(closedError());
  }
}
