import { startRow } from '../../common/row-texts';
import { readInt4Binary, type FieldReader } from './scalar-readers';
import { malformedArray, MAX_DIMENSIONS } from './text-arrays';

// An array in binary is its number of dimensions, a flag and its elements' type; then the size and lower bound of each
// dimension; then each element as a length, which is -1 for NULL, and that many bytes. Every number has 32 bits.

const HEADER_BYTES = 12;
const DIMENSION_BYTES = 8;

/** A reader that gives what `textArrayReader` gives. `width` is the length that every element must have, if any. */
export function binaryArrayReader(read: FieldReader, width?: number): FieldReader {
  return (buffer: Buffer, start: number, end: number): unknown[] => {
    const dimensions = end - start < HEADER_BYTES ? -1 : readInt4Binary(buffer, start);
    let at = start + HEADER_BYTES + dimensions * DIMENSION_BYTES;
    if (dimensions < 0 || dimensions > MAX_DIMENSIONS || at > end) throw malformedArray();
    let count = dimensions === 0 ? 0 : 1;
    for (let dimension = 0; dimension < dimensions; dimension++) count *= sizeOf(buffer, start, dimension);
    // Checked before the list is allocated, so that it is never longer than the bytes that have arrived.
    if (count * 4 > end - at) throw malformedArray();

    const rowEnd = startRow(buffer, end);
    let list = new Array<unknown>(count);
    for (let index = 0; index < count; index++) {
      if (at + 4 > end) throw malformedArray();
      const length = readInt4Binary(buffer, at);
      at += 4;
      if (length === -1) list[index] = null;
      else if (length < 0 || length > end - at || length !== (width ?? length)) throw malformedArray();
      else list[index] = read(buffer, at, (at += length));
    }
    if (at !== end) throw malformedArray();
    startRow(buffer, rowEnd);
    for (let dimension = dimensions - 1; dimension > 0; dimension--)
      list = inGroups(list, sizeOf(buffer, start, dimension));
    return list;
  };
}

function sizeOf(buffer: Buffer, start: number, dimension: number): number {
  return readInt4Binary(buffer, start + HEADER_BYTES + dimension * DIMENSION_BYTES) >>> 0;
}

function inGroups(items: readonly unknown[], size: number): unknown[] {
  const groups: unknown[] = [];
  for (let first = 0; first < items.length; first += size) groups.push(items.slice(first, first + size));
  return groups;
}
