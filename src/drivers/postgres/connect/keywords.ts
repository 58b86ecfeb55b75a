import { foreignParameterNames } from '../../../config/foreign/parameters';
import { readVariable } from '../../../config/pasted-text';
import { SCHEMA } from '../../../config/schema';
import type { Environment } from '../../../config/settings';
import type { DatabaseUrl } from '../../../config/url/url';
import { readValue, type ValueType } from '../../../config/value-types';
import { refusal } from '../../../errors/millrace-error';
import { didYouMean } from '../../../errors/suggest';

/** libpq's connection keywords, each with the variable that stands in for it. */
const VARIABLES = {
  host: 'PGHOST',
  port: 'PGPORT',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  dbname: 'PGDATABASE',
  options: 'PGOPTIONS',
  application_name: 'PGAPPNAME',
  fallback_application_name: '',
  client_encoding: '',
  search_path: '',
  timezone: 'PGTZ',
  statement_timeout: '',
  lock_timeout: '',
  idle_in_transaction_session_timeout: '',
  ssl: '',
  sslmode: 'PGSSLMODE',
  sslnegotiation: 'PGSSLNEGOTIATION',
  sslrootcert: 'PGSSLROOTCERT',
  sslcrl: 'PGSSLCRL',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslpassword: '',
  channel_binding: 'PGCHANNELBINDING',
  require_auth: 'PGREQUIREAUTH',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
  load_balance_hosts: 'PGLOADBALANCEHOSTS',
  targetServerType: '',
} as const;

export type Keyword = keyof typeof VARIABLES;

const IF_UNKNOWN = ' Remove it, or for a server setting write options=-c%20NAME%3DVALUE.';

/** The PostgreSQL parameters of a URL, with the environment behind them. */
export class Keywords {
  readonly #inUrl = new Map<string, string>();
  readonly #env: Environment;

  constructor(url: DatabaseUrl, env: Environment) {
    this.#env = env;
    for (const [name, value] of url.parameters) {
      if (Object.hasOwn(VARIABLES, name)) this.#inUrl.set(name, value);
      else {
        const suggestion =
          didYouMean(name, [...Object.keys(VARIABLES), ...SCHEMA.keys(), ...foreignParameterNames('postgres', url)]) ||
          IF_UNKNOWN;
        if (!url.mayHideSecret) throw refusal('config', `Unknown parameter "${name}" in the URL.${suggestion}`);
        throw refusal(
          'config',
          `The URL has an unknown parameter, not shown in case it is part of a password with an unescaped separator.${suggestion}`,
        );
      }
    }
  }

  inUrl(name: Keyword): string | undefined {
    return this.#inUrl.get(name) || undefined;
  }

  text(name: Keyword): string | undefined {
    return this.inUrl(name) ?? readVariable(this.#env, VARIABLES[name]);
  }

  read<Value>(name: Keyword, type: ValueType<Value>): Value | undefined {
    const input = this.text(name);
    return input === undefined ? undefined : readValue(type, input, this.describe(name));
  }

  /** The keyword and its source, to start an error message. */
  describe(name: Keyword): string {
    return this.inUrl(name) === undefined ? VARIABLES[name] : `"${name}" from the URL`;
  }
}
