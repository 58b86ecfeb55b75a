import type { RawPlan } from '../../../contract/plan';
import { emptyResult, type QueryResult } from '../../../contract/result';
import { Backend, HEADER_BYTES } from '../wire/messages';
import { commandOf, countOf } from './command-tag';
import { Exchange } from './exchange';

const CHUNK_BYTES = 64 * 1024;

/** Lends the wire to code that writes and reads the protocol's messages itself. */
export class RawExchange extends Exchange {
  readonly #result: QueryResult<unknown> = emptyResult();
  #isOpen = true;

  protected write(): void {
    const { wire } = this.context;
    this.started = true;
    const write = (bytes: Buffer, done: () => void): void => {
      if (!this.#isOpen) return done();
      wire.send(bytes);
      if (wire.writer.length >= CHUNK_BYTES) wire.flush();
      wire.whenDrained(done);
    };
    const wasSent = this.#plan.onOpen({ write, resume: () => void wire.socket.resume() });
    // Something has to bring the ReadyForQuery that ends an exchange.
    if (!wasSent) wire.writer.sync();
  }

  override onMessage(type: Backend, buffer: Buffer, start: number, end: number): void {
    if (type === Backend.CommandComplete) {
      this.#result.command = commandOf(buffer, start, end);
      this.#result.rowCount += Math.max(0, countOf(buffer, start, end));
    }
    this.forward(buffer, start, end);
  }

  override forward(buffer: Buffer, start: number, end: number): void {
    const wantsMore = this.#plan.onMessage(Buffer.from(buffer.subarray(start - HEADER_BYTES, end)));
    if (!wantsMore && this.#isOpen) this.context.wire.socket.pause();
  }

  override expectsMore(): boolean {
    this.#isOpen = !this.#plan.onReady();
    if (!this.#isOpen) this.context.wire.socket.resume();
    return this.#isOpen;
  }

  result(): QueryResult<unknown> {
    return this.#result;
  }

  get #plan(): RawPlan {
    return this.execution.plan as RawPlan;
  }
}
