import * as globalTypes from 'pg-types';
import { rowFromValues } from '../../drivers/common/row-factory';
import type { CustomTypesConfig, FieldDef, QueryResultRow } from '../types/queries';

/** Turns a column's text or bytes into its value. */
type Parser = (value: string | Buffer) => unknown;

/** The result of one statement. Add-ons build one from raw messages; for the rest, the front fills it in. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- as in @types/pg
class Result<R extends QueryResultRow = any> {
  /** The first word of the server's answer, such as `'SELECT'`. Null until the statement has finished. */
  command = null as unknown as string;
  /** How many rows were returned or changed, or null for a command that reports no count. */
  rowCount: number | null = null;
  /** The OID in the answer to an INSERT, which current servers give as 0. Otherwise null. */
  oid = null as unknown as number;
  /** The rows that have been added so far. */
  rows: R[] = [];
  /** The columns, in order. */
  fields: FieldDef[] = [];
  /** @hidden */
  _parsers: Parser[] | undefined = undefined;
  /** @hidden */
  _types: CustomTypesConfig | undefined;
  /** Always null. It exists because node-postgres' results have it. */
  RowCtor = null;
  /** Whether rows are arrays, and not objects by column name. */
  rowAsArray: boolean;

  /**
   * Makes an empty result. Rows are arrays if `rowMode` is `'array'`, and `types` defaults to the process-wide parsers.
   */
  constructor(rowMode?: string, types?: CustomTypesConfig) {
    this._types = types;
    this.rowAsArray = rowMode === 'array';
  }

  /** Sets the columns, and chooses a parser for each. Call it before `parseRow`. */
  addFields(fields: FieldDef[]): void {
    const types: CustomTypesConfig = this._types ?? globalTypes;
    this.fields = fields;
    this._parsers = fields.map(({ dataTypeID, format }) => types.getTypeParser(dataTypeID, format || 'text') as Parser);
  }

  /** Makes a row of the server's text for each column. It does not add the row. */
  parseRow(texts: (string | null)[]): R {
    const values = texts.map((text, index) => {
      if (text === null) return null;
      const parse = (this._parsers as Parser[])[index];
      return parse(this.fields[index].format === 'binary' && !this.rowAsArray ? Buffer.from(text) : text);
    });
    return (
      this.rowAsArray
        ? values
        : rowFromValues(
            this.fields.map(({ name }) => name),
            values,
          )
    ) as R;
  }

  /** Appends a row to `rows`. */
  addRow(row: R): void {
    this.rows.push(row);
  }

  /** Sets `command`, `oid` and `rowCount` from the server's closing words, such as `INSERT 0 3`. */
  addCommandComplete({ text, command }: { text?: string; command?: string }): void {
    const [word, ...rest] = (text ?? command ?? '').split(' ');
    if (word === '') return;
    this.command = word;
    if (!/^\d+$/.test(rest[0] ?? '')) return;
    if (rest.length > 1) this.oid = Number(rest[0]);
    this.rowCount = Number(rest.at(-1));
  }
}

export = Result;
