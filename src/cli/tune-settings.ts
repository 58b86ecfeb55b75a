import { Configuration } from '../config/configuration';
import { fileLayer } from '../config/files/config-file';
import { objectLayer, type Layer } from '../config/layers';
import { readVariable } from '../config/pasted-text';
import type { Environment } from '../config/settings';
import { variableLayer } from '../config/variables';
import type { RecordedSettings } from '../record/recorded-settings';
import type { UserSettings } from '../tune/output/tuned-config';
import type { FlagValues } from './command';

/** The settings that the program runs with: those that were recorded, ranked among the tuner's own file and variables. */
export function programConfiguration(flags: FlagValues, env: Environment, recorded: RecordedSettings): Configuration {
  const { default: usual, file, code, override, variable } = recorded;
  const configuration = new Configuration({ ...code, ...override, ...variable }, env, {
    url: flags.get('url'),
    config: flags.get('config'),
    defaults: [objectLayer({ ...usual, ...file }, 'the recording')],
  });
  // A route would draw read-only statements away from the pool being measured.
  configuration.routes = [];
  return configuration;
}

/** The config file that the tuner was given, if any. */
export function configPath(flags: FlagValues, env: Environment): string | undefined {
  return flags.get('config') ?? readVariable(env, 'MILLRACE_CONFIG');
}

export function userSettings(flags: FlagValues, env: Environment, recorded: RecordedSettings): UserSettings {
  const path = configPath(flags, env);
  const file: Layer = path === undefined ? (new Map() as Layer) : fileLayer(path, env);
  return { file, recorded, inVariables: [...variableLayer(env).keys()] };
}
