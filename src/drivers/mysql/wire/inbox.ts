import { MillraceError } from '../../../errors/millrace-error';
import { protocolError } from '../errors';
import { contentOf, FRAME_HEADER_SIZE } from './compression';
import { ERR, readError } from './error-packet';
import { PacketReader } from './packet-reader';
import { HEADER_SIZE, MAX_PAYLOAD } from './requests';
import { Splitter, type PieceSink } from './splitter';

export interface PacketSink {
  /** A whole payload, valid during this call only. Bytes that came with it reach to `limit`. */
  onPacket(buffer: Buffer, start: number, end: number, limit: number): void;
}

/** For `due`, while no answer is. */
export const NOTHING: number = -1;

/** Makes packets of the server's bytes. One that is out of sequence is an error, since a row could be lost or doubled. */
export class Inbox implements PieceSink {
  /** The number that the next packet must have; or with compression, the next frame. */
  due = 0;
  readonly #maxPacketSize: number;
  readonly #packets = new Splitter(HEADER_SIZE, this);
  #frames: Splitter | undefined = undefined;
  /** The full packets so far of a payload that takes several. */
  #parts: Buffer[] = [];

  constructor(
    public sink: PacketSink,
    maxPacketSize: number,
  ) {
    this.#maxPacketSize = maxPacketSize;
  }

  get isMidway(): boolean {
    return this.#packets.isMidway;
  }

  get isCompressed(): boolean {
    return this.#frames !== undefined;
  }

  startCompression(): void {
    this.#frames = new Splitter(FRAME_HEADER_SIZE, {
      admit: (): void => undefined,
      onPiece: (buffer, start, end): void => {
        const content = contentOf(buffer, start, end);
        this.#count(buffer[start - 4], content, HEADER_SIZE, content.length);
        this.#packets.push(content, 0, content.length);
      },
    });
  }

  /** Throws a `protocol` or a `limit` error, the error with which the server hangs up, and what the sink throws. */
  push(chunk: Buffer, length: number): void {
    (this.#frames ?? this.#packets).push(chunk, 0, length);
  }

  admit(size: number): void {
    if (size + this.#parts.length * MAX_PAYLOAD <= this.#maxPacketSize) return;
    throw new MillraceError(
      'limit',
      `Received a packet larger than maxAllowedPacket (${this.#maxPacketSize} bytes). The connection was closed. Raise driverOptions.maxAllowedPacket, or select less.`,
    );
  }

  onPiece(buffer: Buffer, start: number, end: number, limit: number): void {
    // Within frames, the server numbers packets anew after each flush.
    if (this.#frames === undefined) this.#count(buffer[start - 1], buffer, start, end);
    if (end - start < MAX_PAYLOAD && this.#parts.length === 0) return this.sink.onPacket(buffer, start, end, limit);
    this.#parts.push(Buffer.from(buffer.subarray(start, end)));
    if (end - start === MAX_PAYLOAD) return;
    const whole = Buffer.concat(this.#parts.splice(0));
    this.sink.onPacket(whole, 0, whole.length, whole.length);
  }

  #count(number: number, buffer: Buffer, start: number, end: number): void {
    if (number === this.due) this.due = (number + 1) & 0xff;
    else throw unexpectedPacket(buffer, start, end, this.due === NOTHING ? undefined : [number, this.due]);
  }
}

/** A server that hangs up, as on an idle connection, sends its last error without regard to a request on its way. */
export function unexpectedPacket(buffer: Buffer, start: number, end: number, numbers?: number[]): MillraceError {
  if (start < end && buffer[start] === ERR)
    return readError(new PacketReader(buffer, start + 1, end)).with({ kind: 'connection-lost' });
  return protocolError(
    numbers ? `it sent packet ${numbers[0]} where ${numbers[1]} was due` : 'it sent a packet unasked',
  );
}
