import * as globalTypes from 'pg-types';
import { rowFromValues } from '../../drivers/common/row-factory';
import type { CustomTypesConfig, FieldDef, QueryResultRow } from '../types/queries';

type Parser = (value: string | Buffer) => unknown;

/** The result of one statement. Add-ons build one from raw messages; for the rest, the front fills it in. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- as in @types/pg
class Result<R extends QueryResultRow = any> {
  command = null as unknown as string;
  rowCount: number | null = null;
  oid = null as unknown as number;
  rows: R[] = [];
  fields: FieldDef[] = [];
  _parsers: Parser[] | undefined = undefined;
  _types: CustomTypesConfig | undefined;
  RowCtor = null;
  rowAsArray: boolean;

  constructor(rowMode?: string, types?: CustomTypesConfig) {
    this._types = types;
    this.rowAsArray = rowMode === 'array';
  }

  addFields(fields: FieldDef[]): void {
    const types: CustomTypesConfig = this._types ?? globalTypes;
    this.fields = fields;
    this._parsers = fields.map(({ dataTypeID, format }) => types.getTypeParser(dataTypeID, format || 'text') as Parser);
  }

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

  addRow(row: R): void {
    this.rows.push(row);
  }

  /** Takes a tag such as `INSERT 0 3`. A count is read only straight after a one-word command. */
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
