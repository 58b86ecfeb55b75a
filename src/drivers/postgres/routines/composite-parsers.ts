import { create as arrayParser } from 'pg-types/lib/arrayParser';
import type { TypeOptions, TypeParser } from '../../../config/options';
import type { RoutineType } from '../../../contract/routines';
import { rowFromValues } from '../../common/row-factory';
import { createCodecs, type CodecLookup } from '../types/codecs';

/** The OIDs below it are of what comes with the server. */
export const FIRST_USER_OID: number = 16_384;

/** Parsers for composites, and for arrays of users' types, under one data source's options. */
export class CompositeParsers {
  readonly #options: Required<TypeOptions>;
  #codecFor: CodecLookup | undefined = undefined;

  constructor(options: Required<TypeOptions>) {
    this.#options = options;
  }

  /** Whether `types.parsers` has the OID. That parser then reads the type, at any depth. */
  hasUsersParser(id: number | undefined): boolean {
    return id !== undefined && Object.hasOwn(this.#options.parsers, id);
  }

  /** For a column of this type. Undefined if the data source's own reader leaves nothing to do. */
  forColumn(type: RoutineType): TypeParser | undefined {
    return this.#isLeftAsText(type) ? this.#forValue(type) : undefined;
  }

  #isLeftAsText({ category, element, id }: RoutineType): boolean {
    if (this.hasUsersParser(id)) return false;
    if (element === undefined) return category === 'composite';
    return id === undefined || id >= FIRST_USER_OID || element.category === 'composite';
  }

  #forValue(type: RoutineType): TypeParser {
    const { element, fields = [], id } = type;
    if (!this.#isLeftAsText(type)) {
      const read = (this.#codecFor ??= createCodecs(this.#options))(id ?? 0).text;
      return (text) => read(Buffer.from(text), 0, Buffer.byteLength(text));
    }
    if (element) {
      const parse = this.#forValue(element);
      return (text) => arrayParser(text, parse).parse();
    }
    const names = fields.map(({ name }) => name);
    const parsers = fields.map((field) => this.#forValue(field.type));
    return (text) => {
      const parts = names.length === 0 && text === '()' ? [] : splitRecord(text);
      if (parts.length !== names.length) throw new Error(`the type ${type.sql} has changed since it was read.`);
      return rowFromValues(
        names,
        parts.map((part, index) => (part === null ? null : parsers[index](part))),
      );
    };
  }
}

/** The fields of `(a,"b ""c""",)`. Nothing between two commas is NULL. */
function splitRecord(text: string): (string | null)[] {
  const parts: (string | null)[] = [];
  let part: string | null = null;
  let isQuoted = false;
  for (let at = 1; at < text.length; at++) {
    const char = text[at];
    if (char === '\\' || (isQuoted && char === '"' && text[at + 1] === '"')) part = (part ?? '') + text[++at];
    else if (char === '"') [isQuoted, part] = [!isQuoted, part ?? ''];
    else if (isQuoted || (char !== ',' && char !== ')')) part = (part ?? '') + char;
    else {
      parts.push(part);
      part = null;
    }
  }
  return parts;
}
