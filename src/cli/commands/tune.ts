import { dataSourceFor } from '../../api/create-data-source';
import type { DataSource, DataSourceOptions } from '../../api/data-source';
import { decimal, describeValue, integer, type ValueType } from '../../config/value-types';
import { driverFor } from '../../drivers/registry';
import { MAX_CALLERS } from '../../record/workload-text';
import { OutputFiles } from '../../tune/output/output-files';
import { describeLeftOut, summarize } from '../../tune/output/summary';
import { secretsIn, tunedConfig } from '../../tune/output/tuned-config';
import type { TuneSettings } from '../../tune/results';
import { runTuner } from '../../tune/tune';
import { meanTime, type Workload } from '../../tune/workload/workload';
import { readWorkload } from '../../tune/workload/workload-file';
import { reportFailure, UsageError, type Command, type FlagValues, type Terminal } from '../command';
import { configurationFrom, CONNECTION_FLAGS } from '../connection-flags';
import { configPath, programConfiguration, userSettings } from '../tune-settings';

const DEFAULT_CALLERS = 64;
const INTERRUPTED = 130;

export const tune: Command = {
  summary: 'Replay a workload, and write a config with the settings that beat yours',
  flags: {
    ...CONNECTION_FLAGS,
    workload: { value: '<file>', description: 'What to replay: a recording, JSON written by hand, or a .sql file' },
    out: { value: '<file>', description: 'The config to write, beside its report. Default: millrace.tuned.json' },
    force: { description: 'Replace output files that exist' },
    'allow-writes': { description: 'Let statements change data, many times over. Nothing is rolled back' },
    seconds: { value: '<n>', description: 'The length of one measurement. Default: 2, or more for long transactions' },
    rounds: { value: '<n>', description: 'Measurements of each candidate. Default: 3' },
    'max-rounds': {
      value: '<n>',
      description: 'The most rounds while they do not separate. Default: 3 times --rounds',
    },
    callers: { value: '<n>', description: `Concurrent callers. Default: the workload's, else ${DEFAULT_CALLERS}` },
    'max-pool': { value: '<n>', description: 'The largest pool to try. Default: 32' },
    tolerance: { value: '<percent>', description: 'A gain that is too small to change anything for. Default: 5' },
  },
  async run(flags: FlagValues, terminal: Terminal): Promise<number> {
    const interruption = new AbortController();
    const interrupt = (): void => interruption.abort();
    // Not `once`: npx passes on a Ctrl-C that the terminal has already delivered.
    process.on('SIGINT', interrupt);
    try {
      await tuneAndWrite(flags, terminal, interruption.signal);
      return 0;
    } catch (error) {
      if (interruption.signal.aborted) {
        terminal.printError('Interrupted. No file was written.');
        return INTERRUPTED;
      }
      return reportFailure(error, terminal);
    } finally {
      process.off('SIGINT', interrupt);
    }
  },
};

async function tuneAndWrite(flags: FlagValues, terminal: Terminal, signal: AbortSignal): Promise<void> {
  const { env } = terminal;
  const path = flags.get('workload');
  if (path === undefined) throw new UsageError('--workload is needed: a recording, or a file of statements to replay.');
  const settingsFor = readFlags(flags);
  const workload = readWorkload(path, () => driverFor(configurationFrom(flags, env).settings.url.scheme).dialect);
  const recorded = workload.recorded?.settings ?? {};
  const user = userSettings(flags, env, recorded);
  const files = new OutputFiles(flags.get('out') ?? 'millrace.tuned.json', flags.has('force'));
  const withSecrets = secretsIn(user.file).length > 0 ? configPath(flags, env) : undefined;
  files.check([
    [path, 'the workload'],
    ...(withSecrets ? [[withSecrets, 'your config file, whose secrets no output may hold'] as const] : []),
  ]);

  const results = await runTuner(workload, programConfiguration(flags, env, recorded).settings, settingsFor(workload), {
    open(overrides: DataSourceOptions): DataSource {
      const configuration = programConfiguration(flags, env, recorded);
      configuration.update(overrides);
      return dataSourceFor(configuration, env);
    },
    line: (text: string): void => terminal.printError(text),
    status: terminal.showStatus,
    signal,
  });
  signal.throwIfAborted();
  const config = tunedConfig(results, user);
  // Before writing, so that a full disk does not lose the answer.
  terminal.print([...describeLeftOut(results.leftOut), summarize(results), ...config.cautions].join('\n'));
  files.write(results, config.text);
  terminal.print(`Config, for MILLRACE_CONFIG: ${files.config}`);
  terminal.print(`Report: ${files.report}\nMeasurements: ${files.results}`);
}

/** Checks the flags at once. Some of the defaults come from the workload. */
function readFlags(flags: FlagValues): (workload: Workload) => TuneSettings {
  const callers = numberFlag(flags, 'callers', integer(1, MAX_CALLERS));
  const seconds = numberFlag(flags, 'seconds', decimal(0.01, 3600));
  const rounds = numberFlag(flags, 'rounds', integer(1, 100)) ?? 3;
  const fixed = {
    rounds,
    maxRounds: numberFlag(flags, 'max-rounds', integer(rounds, 300)) ?? 3 * rounds,
    maxPool: numberFlag(flags, 'max-pool', integer(1, 10_000)) ?? 32,
    tolerance: (numberFlag(flags, 'tolerance', decimal(0, 50), /%$/) ?? 5) / 100,
    allowWrites: flags.has('allow-writes'),
  };
  return (workload) => ({
    seconds: seconds ?? Math.min(20, Math.max(2, Math.round((10 * meanTime(workload)) / 1000))),
    callers: callers ?? workload.callers ?? DEFAULT_CALLERS,
    ...fixed,
  });
}

function numberFlag(flags: FlagValues, name: string, type: ValueType<number>, unit?: RegExp): number | undefined {
  const input = flags.get(name);
  if (input === undefined) return undefined;
  const value = type.parse(unit ? input.replace(unit, '') : input);
  if (value === undefined) throw new UsageError(`--${name} must be ${type.expected}, not ${describeValue(input)}.`);
  return value;
}
