import { runDirectly } from '../contract/direct-observer';
import type { Session } from '../contract/session';
import { MillraceError, refusal } from '../errors/millrace-error';
import { Alarm, type Alarms } from '../time/alarms';

/** A connection beside the pools for asking a server about itself, so that the answer never waits behind callers. */
export class SideSession {
  readonly #open: () => Promise<Session>;
  readonly #alarms: Alarms;
  #session: Session | undefined;

  constructor(open: () => Promise<Session>, alarms: Alarms) {
    this.#open = open;
    this.#alarms = alarms;
  }

  /** The first row of the answer. One question at a time; after a failure, the next opens a new connection. */
  async ask(text: string, timeout: number): Promise<unknown[]> {
    if (this.#session?.isClosed !== false) this.#session = await this.#open();
    const session = this.#session;
    const deadline = new Alarm(
      () => void session.close(new MillraceError('connection-lost', `no answer within ${timeout} ms`)),
    );
    session.keepAlive(false);
    this.#alarms.setIn(deadline, timeout);
    try {
      return (await runDirectly(session, text))[0];
    } catch (error) {
      await this.close();
      throw error;
    } finally {
      this.#alarms.clear(deadline);
    }
  }

  async close(): Promise<void> {
    await this.#session?.close(refusal('closed', 'The connection was not needed any more.'));
  }
}
