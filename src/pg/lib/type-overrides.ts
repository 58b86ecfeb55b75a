import * as globalTypes from 'pg-types';
import type { CustomTypesConfig } from '../types/queries';

/* eslint-disable @typescript-eslint/no-explicit-any -- a parser takes text or bytes, by its format */
/** Turns a column's text, or its bytes in binary format, into its value. */
type Parser = (value: any) => any;
/** The form in which the server sends a column. */
type Format = 'text' | 'binary';

/** Parsers for one client or pool, in front of another set or the process-wide one. */
class TypeOverrides implements CustomTypesConfig {
  /** @hidden */
  _types: CustomTypesConfig;
  /** Its own parsers for text format, by type OID. */
  text: Record<number, Parser> = {};
  /** Its own parsers for binary format, by type OID. */
  binary: Record<number, Parser> = {};

  /** Makes an empty set. `fallback` defaults to the process-wide parsers. */
  constructor(fallback?: CustomTypesConfig) {
    this._types = fallback ?? globalTypes;
  }

  /** Gives its own parsers for `'text'` or `'binary'`, by type OID. */
  getOverrides(format: string): Record<number, Parser> {
    return format === 'text' || format === 'binary' ? this[format] : {};
  }

  /** Sets the parser for a type's text format. */
  setTypeParser(oid: number, parser: Parser): void;
  /** Sets the parser for a type in the given format. */
  setTypeParser(oid: number, format: Format, parser: Parser): void;
  setTypeParser(oid: number, format: Format | Parser, parser?: Parser): void {
    if (typeof format === 'function') this.text[oid] = format;
    else this.getOverrides(format)[oid] = parser as Parser;
  }

  /** Gives its own parser for a type, or else the fallback's. The format defaults to `'text'`. */
  getTypeParser(oid: number, format?: Format): any {
    return this.getOverrides(format ?? 'text')[oid] ?? (this._types.getTypeParser(oid, format ?? 'text') as Parser);
  }
}

export = TypeOverrides;
