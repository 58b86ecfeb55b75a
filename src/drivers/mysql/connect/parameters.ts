import { foreignParameterNames } from '../../../config/foreign/parameters';
import { simplifyName } from '../../../config/foreign/translate';
import { SCHEMA } from '../../../config/schema';
import type { DatabaseUrl } from '../../../config/url/url';
import { readValue, type ValueType } from '../../../config/value-types';
import { refusal } from '../../../errors/millrace-error';
import { didYouMean } from '../../../errors/suggest';

/** The driver's own. Other libraries' names for them have been translated by now. */
const PARAMETERS = [
  'host',
  'port',
  'socketPath',
  'ssl',
  'sslmode',
  'requireSSL',
  'verifyServerCertificate',
  'trustServerCertificate',
  'sslrootcert',
  'sslcert',
  'sslkey',
  'charset',
  'connectionCollation',
  'timezone',
  'sessionVariables',
  'multipleStatements',
  'allowPublicKeyRetrieval',
  'compress',
  'application_name',
] as const;

export type Parameter = (typeof PARAMETERS)[number];

const IF_UNKNOWN = ' Remove it, or for a server variable write sessionVariables=NAME=VALUE.';

/** A URL's parameters, in any letter case. Throws on an unknown one. */
export class Parameters {
  readonly #given = new Map<Parameter, { name: string; value: string }>();

  constructor(url: DatabaseUrl) {
    for (const [name, value] of url.parameters) {
      const parameter = PARAMETERS.find((known) => simplifyName(known) === simplifyName(name));
      if (parameter !== undefined) this.#given.set(parameter, { name, value });
      else {
        const suggestion =
          didYouMean(name, [...PARAMETERS, ...SCHEMA.keys(), ...foreignParameterNames('mysql', url)]) || IF_UNKNOWN;
        throw refusal(
          'config',
          `The database URL has an unknown parameter${url.mayHideSecret ? '' : ` "${name}"`}.${suggestion}`,
        );
      }
    }
  }

  text(parameter: Parameter): string | undefined {
    return this.#given.get(parameter)?.value || undefined;
  }

  read<Value>(parameter: Parameter, type: ValueType<Value>): Value | undefined {
    const given = this.#given.get(parameter);
    return given?.value ? readValue(type, given.value, `The URL parameter "${given.name}"`, true) : undefined;
  }
}
