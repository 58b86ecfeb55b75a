import { TYPE } from '../types/columns';
import { widthOf, type Value } from '../types/parameters';
import type { RowShape } from '../types/row-shape';
import { dateText, type Zone } from '../types/temporal';

export const HEADER_SIZE: number = 4;
/** A packet this full is continued by the next. */
export const MAX_PAYLOAD: number = 0xffffff;
/** The most bytes that one unit of a string takes in a request. */
export const MAX_CHARACTER_SIZE: number = 3;
export const COM_QUIT: number = 0x01;
const COM_QUERY = 0x03;
export const COM_PING: number = 0x0e;
const COM_STMT_PREPARE = 0x16;
const COM_STMT_EXECUTE = 0x17;
const COM_STMT_CLOSE = 0x19;
const COM_SET_OPTION = 0x1b;
export const COM_RESET_CONNECTION: number = 0x1f;
const NULL_TYPE = 6;
const UNSIGNED = 0x8000;
/** Room for any number, and for any length prefix. */
const MAX_FIXED_SIZE = 9;
const BIGINT_TYPES = { integer: TYPE.bigint, unsigned: TYPE.bigint | UNSIGNED, decimal: TYPE.decimal } as const;

/** A statement on the server. */
export interface Executable {
  readonly id: number;
  /** The columns that it last answered with, which the next answer most likely has too. */
  shape: RowShape | undefined;
}

/** A command's bytes, behind room for a header. */
export class Request {
  constructor(
    readonly buffer: Buffer,
    /** What it executes, if its rows are in the binary protocol. */
    readonly statement?: Executable,
  ) {}

  get size(): number {
    return this.buffer.length;
  }

  get packetCount(): number {
    return Math.floor((this.size - HEADER_SIZE) / MAX_PAYLOAD) + 1;
  }

  /** An EOF packet answers it, in place of an OK. */
  get endsInEof(): boolean {
    return this.buffer[HEADER_SIZE] === COM_SET_OPTION;
  }

  /** As it goes on the wire, with packets numbered from `first`. */
  toPackets(first: number): Buffer {
    const { buffer, packetCount } = this;
    if (packetCount === 1) return withHeader(buffer, first);
    const packets = Array.from({ length: packetCount }, (_, index) => {
      const start = index * MAX_PAYLOAD;
      return withHeader(Buffer.from(buffer.subarray(start, start + HEADER_SIZE + MAX_PAYLOAD)), first + index);
    });
    return Buffer.concat(packets);
  }
}

function withHeader(packet: Buffer, number: number): Buffer {
  const size = packet.length - HEADER_SIZE;
  packet[0] = size;
  packet[1] = size >> 8;
  packet[2] = size >> 16;
  packet[3] = number;
  return packet;
}

export function rawRequest(payload: Buffer): Request {
  return new Request(Buffer.concat([Buffer.alloc(HEADER_SIZE), payload]));
}

export function bareRequest(command: number): Request {
  return rawRequest(Buffer.of(command));
}

export function multipleStatementsRequest(isAllowed: boolean): Request {
  return rawRequest(Buffer.of(COM_SET_OPTION, isAllowed ? 0 : 1, 0));
}

export function queryRequest(text: string): Request {
  return textRequest(COM_QUERY, text);
}

export function prepareRequest(text: string): Request {
  return textRequest(COM_STMT_PREPARE, text);
}

export function closeRequest(id: number): Request {
  const buffer = Buffer.allocUnsafe(HEADER_SIZE + 5);
  buffer[HEADER_SIZE] = COM_STMT_CLOSE;
  buffer.writeUInt32LE(id, HEADER_SIZE + 1);
  return new Request(buffer);
}

function textRequest(command: number, text: string): Request {
  const buffer = Buffer.allocUnsafe(HEADER_SIZE + 1 + Buffer.byteLength(text));
  buffer[HEADER_SIZE] = command;
  buffer.write(text, HEADER_SIZE + 1);
  return new Request(buffer);
}

/** Each value goes as the type that its literal has, so an integer is never a double. */
export function executeRequest(statement: Executable, values: readonly Value[], zone: Zone): Request {
  const count = values.length;
  const nulls = HEADER_SIZE + 10;
  const types = nulls + ((count + 7) >> 3) + 1;
  let at = count === 0 ? nulls : types + 2 * count;
  let size = at;
  for (let index = 0; index < count; index++) size += MAX_FIXED_SIZE + maxSizeOf(values[index]);
  const buffer = Buffer.allocUnsafe(size);
  buffer[HEADER_SIZE] = COM_STMT_EXECUTE;
  buffer.writeUInt32LE(statement.id, HEADER_SIZE + 1);
  // No cursor, one iteration, and types follow.
  buffer[HEADER_SIZE + 5] = 0;
  buffer.writeUInt32LE(1, HEADER_SIZE + 6);
  if (count > 0) buffer.fill(0, nulls, types)[types - 1] = 1;

  for (let index = 0; index < count; index++) {
    const value = values[index];
    let type: number;
    if (value === null) {
      type = NULL_TYPE;
      buffer[nulls + (index >> 3)] |= 1 << (index & 7);
    } else if (typeof value === 'number') {
      type = (value | 0) === value ? TYPE.int : Number.isSafeInteger(value) ? TYPE.bigint : TYPE.double;
      at =
        type === TYPE.int
          ? buffer.writeInt32LE(value, at)
          : type === TYPE.double
            ? buffer.writeDoubleLE(value, at)
            : buffer.writeBigInt64LE(BigInt(value), at);
    } else if (typeof value === 'bigint') {
      type = BIGINT_TYPES[widthOf(value)];
      at =
        type === TYPE.decimal
          ? writeText(buffer, String(value), at)
          : buffer.writeBigUInt64LE(BigInt.asUintN(64, value), at);
    } else if (Buffer.isBuffer(value)) {
      // TEXT's number is BLOB's too, and as a parameter it means bytes.
      type = TYPE.text;
      at = writeLength(buffer, value.length, at);
      at += value.copy(buffer, at);
    } else {
      type = TYPE.varchar;
      at = writeText(buffer, typeof value === 'string' ? value : dateText(value, zone), at);
    }
    buffer.writeUInt16LE(type, types + 2 * index);
  }
  return new Request(buffer.subarray(0, at), statement);
}

function maxSizeOf(value: Value): number {
  if (typeof value === 'number' || value === null) return 0;
  // The longest of the rest is a DECIMAL of 65 digits with its sign.
  return typeof value === 'string' || Buffer.isBuffer(value) ? Buffer.byteLength(value) : 66;
}

function writeText(buffer: Buffer, text: string, offset: number): number {
  const at = writeLength(buffer, Buffer.byteLength(text), offset);
  return at + buffer.write(text, at);
}

function writeLength(buffer: Buffer, length: number, at: number): number {
  if (length < 0xfb) return buffer.writeUInt8(length, at);
  if (length < 2 ** 16) return buffer.writeUInt16LE(length, buffer.writeUInt8(0xfc, at));
  if (length < 2 ** 24) return buffer.writeUIntLE(length, buffer.writeUInt8(0xfd, at), 3);
  return buffer.writeBigUInt64LE(BigInt(length), buffer.writeUInt8(0xfe, at));
}
