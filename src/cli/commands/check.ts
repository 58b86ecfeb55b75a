import { dataSourceFor } from '../../api/create-data-source';
import type { DataSource } from '../../api/data-source';
import type { NameReading } from '../../config/foreign/translate';
import type { SourcedValue } from '../../config/layers';
import { SCHEMA } from '../../config/schema';
import { unknownVariables } from '../../config/variables';
import { MillraceError, type ErrorKind } from '../../errors/millrace-error';
import type { Command, FlagValues, Terminal } from '../command';
import { configurationFrom, CONNECTION_FLAGS } from '../connection-flags';
import { effectiveSettings, watchEnvironment } from '../effective-settings';
import { formatTable } from '../table';

interface Listing {
  readonly settings: Readonly<Record<string, SourcedValue>>;
  readonly names: readonly NameReading[];
  readonly driverVariables: readonly string[];
  readonly ignoredVariables: readonly string[];
}

type Outcome =
  | { readonly ok: true; readonly server: { readonly system: string; readonly version: string | null } }
  | { readonly ok: false; readonly error: { readonly kind: ErrorKind; readonly message: string } };

const CLOSE_TIMEOUT = 1000;

export const check: Command = {
  summary: "Print the effective configuration with each value's source, then connect",
  flags: {
    ...CONNECTION_FLAGS,
    json: { description: 'Print one JSON object' },
  },
  async run(flags: FlagValues, terminal: Terminal): Promise<number> {
    const json = flags.has('json');
    let listing: Listing | undefined;
    let db: DataSource | undefined;
    let outcome: Outcome;
    try {
      const { env } = terminal;
      const configuration = configurationFrom(flags, env);
      const read = new Map<string, string>();
      db = dataSourceFor(configuration, watchEnvironment(env, read));
      listing = {
        settings: Object.fromEntries(effectiveSettings(configuration, db.info, read)),
        names: configuration.readings,
        driverVariables: [...read.keys()],
        ignoredVariables: unknownVariables(env),
      };
      // Before connecting, which can take until the timeout.
      if (!json) terminal.print(formatListing(listing));
      await db.ready();
      const version = await serverVersion(db, configuration.settings.connectTimeout);
      outcome = { ok: true, server: { system: db.info.system, version } };
    } catch (error) {
      if (!(error instanceof MillraceError)) throw error;
      outcome = { ok: false, error: { kind: error.kind, message: error.message } };
    } finally {
      await db?.close({ timeout: CLOSE_TIMEOUT });
    }

    if (json) terminal.print(JSON.stringify({ ...outcome, ...listing }, null, 2));
    else if (outcome.ok) terminal.print(`Connected: ${outcome.server.version ?? 'version unknown'}`);
    else terminal.printError(`Failed (${outcome.error.kind}): ${outcome.error.message}`);
    return outcome.ok ? 0 : 1;
  },
};

/** A server that refuses the question has still been reached. */
async function serverVersion(db: DataSource, timeout: number): Promise<string | null> {
  try {
    const { versionSql } = db.defaultRoute.dialect;
    const { rows } = await db.query<[string]>(versionSql, [], { timeout, rowMode: 'array' });
    return rows[0][0];
  } catch (error) {
    if (error instanceof MillraceError && error.kind === 'sql') return null;
    throw error;
  }
}

function formatListing({ settings, names, driverVariables, ignoredVariables }: Listing): string {
  const rows = Object.entries(settings).map(([path, { value, source }]): string[] => {
    const text = SCHEMA.get(path)?.type.format?.(value) ?? (typeof value === 'string' ? value : JSON.stringify(value));
    return [path, text, source];
  });
  const lines = [formatTable([['Setting', 'Value', 'From'], ...rows]), ''];
  const readings = names.map(({ name, readAs, source }): string[] => [name, readAs, source]);
  if (names.length > 0) lines.push(formatTable([['Name', 'Read as', 'From'], ...readings]), '');
  for (const { warning } of names) if (warning) lines.push(`Warning: ${warning}`);
  if (driverVariables.length > 0) lines.push(`Read by the driver: ${driverVariables.join(', ')}`);
  if (ignoredVariables.length > 0) lines.push(`Ignored, as no setting has the name: ${ignoredVariables.join(', ')}`);
  return lines.join('\n');
}
