import { init as registerTextParsers } from 'pg-types/lib/textParsers';
import type { TypeParser } from '../../../config/options';

/** node-postgres' parsers as it ships them, whatever other code in the process has registered with pg-types. */
export function stockParsers(): Map<number, TypeParser> {
  const parsers = new Map<number, TypeParser>();
  registerTextParsers((oid: number, parser: TypeParser): void => void parsers.set(oid, parser));
  return parsers;
}
