/** Both kinds of header start with three bytes of length. */
export function payloadSizeAt(buffer: Buffer, at: number): number {
  return buffer[at] | (buffer[at + 1] << 8) | (buffer[at + 2] << 16);
}

export interface PieceSink {
  /** Throws if a payload of this size is not to be waited for. */
  admit(size: number): void;
  /**
   * The payload lies from `start` to `end`, behind its header, and what came with it reaches to `limit`. The bytes are
   * valid during this call only.
   */
  onPiece(buffer: Buffer, start: number, end: number, limit: number): void;
}

const SPARE_SIZE = 4096;

/** Cuts a byte stream into packets, or compressed frames, in place. Only one that spans two chunks is copied. */
export class Splitter {
  readonly #headerSize: number;
  readonly #sink: PieceSink;
  readonly #spare = Buffer.allocUnsafeSlow(SPARE_SIZE);
  #held = this.#spare;
  #heldSize = 0;

  constructor(headerSize: number, sink: PieceSink) {
    this.#headerSize = headerSize;
    this.#sink = sink;
  }

  /** Part of a piece has come, and is waiting for the rest. */
  get isMidway(): boolean {
    return this.#heldSize > 0;
  }

  /** Throws what the sink throws. */
  push(chunk: Buffer, from: number, limit: number): void {
    const headerSize = this.#headerSize;
    const sink = this.#sink;
    let at = this.#heldSize === 0 ? from : this.#finishHeld(chunk, from, limit);
    while (at + headerSize <= limit) {
      const size = payloadSizeAt(chunk, at);
      sink.admit(size);
      const end = at + headerSize + size;
      if (end > limit) break;
      sink.onPiece(chunk, at + headerSize, end, limit);
      at = end;
    }
    if (at < limit) this.#hold(chunk, at, limit);
  }

  /** Returns where the next piece starts in the chunk. */
  #finishHeld(chunk: Buffer, from: number, limit: number): number {
    const headerSize = this.#headerSize;
    let at = this.#hold(chunk, from, Math.min(limit, from + Math.max(0, headerSize - this.#heldSize)));
    if (this.#heldSize < headerSize) return at;
    const size = payloadSizeAt(this.#held, 0);
    this.#sink.admit(size);
    const total = headerSize + size;
    at = this.#hold(chunk, at, Math.min(limit, at + total - this.#heldSize));
    if (this.#heldSize < total) return at;
    const piece = this.#held;
    this.#held = this.#spare;
    this.#heldSize = 0;
    this.#sink.onPiece(piece, headerSize, total, total);
    return at;
  }

  /** Takes room for what has come, and not for what the header promises. Returns `end`. */
  #hold(chunk: Buffer, start: number, end: number): number {
    const size = this.#heldSize + end - start;
    if (size > this.#held.length) this.#held = Buffer.concat([this.#held.subarray(0, this.#heldSize)], 2 * size);
    this.#heldSize += chunk.copy(this.#held, this.#heldSize, start, end);
    return end;
  }
}
