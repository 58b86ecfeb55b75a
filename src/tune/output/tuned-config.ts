import { FORMAT_VERSION } from '../../config/files/config-file';
import { nest, type Layer } from '../../config/layers';
import { SCHEMA } from '../../config/schema';
import { variableFor } from '../../config/variables';
import type { RecordedSettings } from '../../record/recorded-settings';
import { changesTo } from '../candidates';
import type { TuneResults } from '../results';

/** Where the user's present settings come from, as far as that bears on a file that is to replace theirs. */
export interface UserSettings {
  /** The config file that the tuner was given. Empty if there is none. */
  readonly file: Layer;
  readonly recorded: RecordedSettings;
  /** The names of the settings that the tuner's own environment has in variables. */
  readonly inVariables: readonly string[];
}

export interface TunedConfig {
  readonly text: string;
  /** What the user has to do by hand for the file to take full effect. */
  readonly cautions: readonly string[];
}

/** The settings of a config file that no output may hold. */
export function secretsIn(file: Layer): string[] {
  return [...file.keys()].filter((name) => SCHEMA.get(name)?.secret);
}

/** The user's config file, less its secrets, with the changes. */
export function tunedConfig({ current, chosen }: TuneResults, user: UserSettings): TunedConfig {
  const { file = {}, override = {}, code = {}, variable = {} } = user.recorded;
  const changes = changesTo(current, chosen);
  const changed = Object.keys(changes);
  const secrets = secretsIn(user.file);
  const own = [...user.file].filter(([name]) => !secrets.includes(name) && name !== 'record');
  const values = new Map<string, unknown>([
    ...Object.entries({ ...file, ...override }),
    ...own.map(([name, { value }]): [string, unknown] => [name, value]),
    ...Object.entries(changes),
  ]);
  const overriding = new Set([
    ...((values.get('overrideCode') ?? []) as string[]),
    ...Object.keys(override),
    // A pool's sizes are fitted to each other, so they move as one.
    ...(changed.some((name) => name in code) ? changed : []),
  ]);
  if (overriding.size > 0) values.set('overrideCode', [...overriding]);

  const cautions = changed
    .filter((name) => name in variable || user.inVariables.includes(name))
    .map((name) => `${variableFor(name)} outranks any config file. Unset it, or set it to ${changes[name]}.`);
  if (secrets.length > 0) {
    const names = secrets.map((name) => `"${name}"`).join(', ');
    cautions.push(
      `Your config file has ${names}, which no output may hold. Keep that file, and copy any changes into it.`,
    );
  }
  const nested = nest(new Map([...values].map(([name, value]) => [name, { value, source: '' }])));
  return { text: `${JSON.stringify({ version: FORMAT_VERSION, ...nested }, null, 2)}\n`, cautions };
}
