// What a MySQL server sends, written from the protocol's description and sharing no code with the driver.

export interface TestColumn {
  name: string;
  type: number;
  collation?: number;
  decimals?: number;
}

/** One value in both protocols. */
export type Cell = { text: Buffer | string; binary?: Buffer } | null;

/** A number stands for one byte. */
export function join(...parts: (Buffer | string | number)[]): Buffer {
  return Buffer.concat(parts.map((part) => (typeof part === 'number' ? Buffer.of(part) : Buffer.from(part))));
}

export function int(size: number, value: number | bigint): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)));
  return bytes.subarray(0, size);
}

export function count(value: number | bigint): Buffer {
  if (value < 251) return int(1, value);
  return value < 2 ** 16
    ? join(252, int(2, value))
    : value < 2 ** 24
      ? join(253, int(3, value))
      : join(254, int(8, value));
}

export function sized(...parts: (Buffer | string | number)[]): Buffer {
  const body = join(...parts);
  return join(count(body.length), body);
}

export const OK = join(0, 0, 0, int(2, 2), 0, 0);
export const EOF = join(0xfe, 0, 0, int(2, 2));

export function error(errno: number, message: string): Buffer {
  return join(0xff, int(2, errno), '#HY000', message);
}

export function definition({ name, type, collation = 255, decimals = 0 }: TestColumn): Buffer {
  const names = ['def', '', '', '', name, ''].map((text) => sized(text));
  return join(...names, sized(int(2, collation), int(4, 255), type, 0, 0, decimals, 0, 0));
}

export function row(cells: Cell[], isBinary: boolean): Buffer {
  if (!isBinary) return join(...cells.map((cell) => (cell ? sized(cell.text) : 0xfb)));
  const nulls = Buffer.alloc((cells.length + 9) >> 3);
  cells.forEach((cell, index) => (nulls[(index + 2) >> 3] |= cell ? 0 : 1 << ((index + 2) & 7)));
  return join(0, nulls, ...cells.map((cell) => (cell ? (cell.binary ?? sized(cell.text)) : '')));
}

export function resultSet(columns: TestColumn[], rows: Cell[][], isBinary = false): Buffer[] {
  return [count(columns.length), ...columns.map(definition), EOF, ...rows.map((cells) => row(cells, isBinary)), EOF];
}

export function framed(payloads: Buffer[], first: number): Buffer {
  return Buffer.concat(payloads.map((payload, index) => join(int(3, payload.length), (first + index) % 256, payload)));
}
