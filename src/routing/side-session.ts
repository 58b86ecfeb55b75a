import { runOrClose } from '../contract/own-statements';
import type { Session } from '../contract/session';
import { refusal } from '../errors/millrace-error';
import type { Alarms } from '../time/alarms';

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
    session.keepAlive(false);
    const deadline = { alarms: this.#alarms, timeout, message: `no answer within ${timeout} ms`, holdsProcess: false };
    try {
      return (await runOrClose(session, text, deadline))[0];
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.#session?.close(refusal('closed', 'The connection was not needed any more.'));
  }
}
