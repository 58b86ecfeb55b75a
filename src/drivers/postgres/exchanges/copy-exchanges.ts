import { serialize } from 'pg-protocol';
import type { CopyInPlan, CopyOutPlan } from '../../../contract/plan';
import { nextTick, setImmediate } from '../../../time/real-timers';
import { unexpectedMessage } from '../errors';
import { Backend } from '../wire/messages';
import { SimpleExchange } from './simple-exchange';

const CHUNK_BYTES = 64 * 1024;
/** A chunk this large does not fit the writer's buffer, and goes to the socket as it is. */
const WORTH_BORROWING = 16 * 1024;
/** Well under the server's limit on one message. */
const MAX_COPY_MESSAGE = 16 * 1024 * 1024;

/** COPY ... FROM STDIN. */
export class CopyInExchange extends SimpleExchange {
  #wasOpened = false;
  #open = false;
  #bytesSinceYield = 0;
  #hasSynced = false;

  override get isAtomic(): boolean {
    return true;
  }

  override onMessage(type: Backend, buffer: Buffer, start: number, end: number): void {
    if (this.completed || type !== (this.#wasOpened ? Backend.CommandComplete : Backend.CopyIn))
      throw unexpectedMessage(type);
    if (this.#wasOpened) return super.onMessage(type, buffer, start, end);
    this.#wasOpened = this.#open = true;
    if (this.execution.interruption) return this.unblock();
    (this.execution.plan as CopyInPlan).onOpen({
      write: (chunk: Buffer, done: () => void): void => this.#send(chunk, done),
      end: (): void => this.#close(serialize.copyDone()),
    });
  }

  /** After an error the server needs no CopyFail, but PgBouncer keeps the server's connection until it has seen one. */
  override unblock(): void {
    this.#close(serialize.copyFail('the client stopped it'));
  }

  /**
   * The server does not answer what it is sent of a copy that has failed, and PgBouncer frees a server connection only
   * at an answer. A Sync brings one. Sent any earlier, it would be matched with the copy's own ReadyForQuery.
   */
  override expectsMore(): boolean {
    if (!this.isRefused || !this.#wasOpened || this.context.state.isDirect || this.#hasSynced) return false;
    this.context.wire.send(serialize.sync());
    return (this.#hasSynced = true);
  }

  override finish(): boolean {
    this.#open = false;
    return false;
  }

  /** Once the copy is over, data is dropped: the stream is about to be told why. */
  #send(chunk: Buffer, done: () => void): void {
    if (!this.#open) return;
    const { wire } = this.context;
    if (chunk.length >= WORTH_BORROWING && chunk.length <= MAX_COPY_MESSAGE && wire.takesBorrowedBytes) {
      wire.writer.copyDataHeader(chunk.length);
      return wire.flushWith(chunk, (): void => void setImmediate(done));
    }
    for (let start = 0; start < chunk.length; start += MAX_COPY_MESSAGE)
      wire.writer.copyData(chunk.subarray(start, start + MAX_COPY_MESSAGE));
    if (wire.writer.length >= CHUNK_BYTES) wire.flush();
    else wire.flushSoon();
    this.#bytesSinceYield += chunk.length;
    if (this.#bytesSinceYield < CHUNK_BYTES) return wire.whenDrained(done);
    this.#bytesSinceYield = 0;
    // While the socket keeps up, a source that never waits would starve the event loop, and hide the server's error.
    wire.whenDrained((): void => void setImmediate(done));
  }

  #close(message: Buffer): void {
    if (this.#open) this.context.wire.send(message);
    this.#open = false;
  }
}

/** COPY ... TO STDOUT. The server sends a message per row; they are passed on in larger chunks. */
export class CopyOutExchange extends SimpleExchange {
  #chunk = Buffer.alloc(0);
  #passed = 0;
  #filled = 0;
  #finished = false;
  /** The next message other than data, which may come only before CopyDone. */
  #expected = Backend.CopyOut;

  override onMessage(type: Backend, buffer: Buffer, start: number, end: number): void {
    if (type === Backend.CopyData && this.#expected === Backend.CopyDone) return this.#collect(buffer, start, end);
    if (this.completed || type !== this.#expected) throw unexpectedMessage(type);
    if (type === Backend.CommandComplete) super.onMessage(type, buffer, start, end);
    else this.#expected = type === Backend.CopyOut ? Backend.CopyDone : Backend.CommandComplete;
  }

  override unblock(): void {
    this.#resume();
  }

  override finish(): boolean {
    this.#passOn();
    this.#resume();
    this.#finished = true;
    return false;
  }

  #collect(buffer: Buffer, start: number, end: number): void {
    if (this.#filled + end - start > this.#chunk.length) {
      this.#passOn();
      this.#chunk = Buffer.allocUnsafeSlow(Math.max(CHUNK_BYTES, end - start));
      this.#passed = this.#filled = 0;
    }
    if (this.#filled === this.#passed) nextTick(this.#passOn);
    this.#filled += buffer.copy(this.#chunk, this.#filled, start, end);
  }

  readonly #passOn = (): void => {
    const chunk = this.#chunk.subarray(this.#passed, this.#filled);
    this.#passed = this.#filled;
    if (chunk.length === 0) return;
    const wantsMore = (this.execution.plan as CopyOutPlan).onData(chunk, this.#resume);
    if (!wantsMore && !this.execution.interruption && !this.error) this.context.wire.socket.pause();
  };

  readonly #resume = (): void => {
    if (!this.#finished) this.context.wire.socket.resume();
  };
}
