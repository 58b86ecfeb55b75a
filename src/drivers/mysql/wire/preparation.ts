import type { MillraceError } from '../../../errors/millrace-error';
import { protocolError } from '../errors';
import { parseColumn, type ColumnDefinition } from '../types/columns';
import { ERR, readError } from './error-packet';
import { isEof, type Answer } from './exchange';
import { PacketReader } from './packet-reader';

/** The answer to a prepare. The columns' definitions are passed over, as each execution describes its own. */
export class Preparation implements Answer {
  error: MillraceError | undefined = undefined;
  id = 0;
  parameterCount = 0;
  /** Each parameter's definition, where that was asked for. */
  readonly parameters: ColumnDefinition[] = [];
  /** After the header, the most definitions in each list that is still to come. An EOF packet ends each. */
  #lists: number[] | undefined = undefined;
  readonly #readsParameters: boolean;

  constructor(readsParameters: boolean) {
    this.#readsParameters = readsParameters;
  }

  read(buffer: Buffer, start: number, end: number): boolean {
    const reader = new PacketReader(buffer, start, end);
    if (reader.skipIf(ERR)) {
      this.error = readError(reader);
      return true;
    }
    if (this.#lists === undefined) this.#lists = this.#readHeader(reader);
    else if (isEof(buffer, start, end)) this.#lists.shift();
    else if (this.#lists[0]-- === 0) throw protocolError('it sent more definitions than it announced');
    else if (this.#readsParameters && this.parameters.length < this.parameterCount)
      this.parameters.push(parseColumn(buffer.subarray(start, end)));
    return this.#lists.length === 0;
  }

  #readHeader(header: PacketReader): number[] {
    if (!header.skipIf(0)) throw protocolError('it answered a prepare with neither a statement nor an error');
    this.id = header.integer(4);
    const columnCount = header.integer(2);
    this.parameterCount = header.integer(2);
    return [this.parameterCount, columnCount].filter((count) => count > 0);
  }
}
