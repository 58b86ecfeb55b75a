import { format, parse, resolve } from 'node:path';
import type { Configuration } from '../config/configuration';
import type { Dialect } from '../contract/dialect';
import { messageOf } from '../errors/millrace-error';
import { warn } from '../errors/warn';
import type { UsageTap } from '../pool/usage-tap';
import { systemClock, type Timer } from '../time/clock';
import { beforeExit } from './before-exit';
import { PoolRecorder } from './pool-recorder';
import { PrivateFile } from './private-file';
import { recordedSettings } from './recorded-settings';
import { Tally } from './tally';
import { RECORDING_START, workloadText } from './workload-text';

/** A pool to record. */
export interface RecordedPool {
  readonly tap: UsageTap;
  readonly dialect: Dialect;
  readonly configuration: Configuration;
  /** The same for all pools whose statements can be replayed against one database. */
  readonly database: string;
}

/** One pool's part in a recording. */
export interface Attachment {
  /** The absolute path of the file. */
  readonly file: string;
  /** Writes the file now. A failure is a process warning. */
  save(): void;
  /** Stops recording the pool and writes the file. Throws if that fails. */
  stop(): void;
}

const FIRST_SAVE = 1000;
const LONGEST_SAVE_INTERVAL = 30_000;
const MOST_DATABASES = 8;

/** By absolute path. A program's pools and lone clients share a file, also when they follow one another. */
const recordings = new Map<string, Recording>();

/**
 * Records a pool in `file`. If another database is being recorded there, it takes the name with a number added.
 * Throws a `config` error if the file could not be written.
 */
export function startRecording(file: string, pool: RecordedPool): Attachment {
  const { dir, name, ext } = parse(resolve(file));
  for (let number = 1; number <= MOST_DATABASES; number++) {
    const path = format({ dir, name: number === 1 ? name : `${name}.${number}`, ext });
    const recording = recordings.get(path) ?? new Recording(path, pool);
    if (recording.database === pool.database) return recording.attach(pool);
  }
  warn(`Only the first ${MOST_DATABASES} databases that a process uses are recorded.`, undefined);
  return { file: resolve(file), save: () => undefined, stop: () => undefined };
}

/** One workload file, kept up to date while pools are recorded in it. */
class Recording {
  readonly database: string;
  readonly #file: PrivateFile;
  readonly #system: string;
  readonly #tally: Tally;
  readonly #startedAt = new Date();
  readonly #withdraw: () => void;
  #attached = 0;
  /** The pool that is used most, whose peaks and settings the file gives. */
  #busiest: { readonly recorder: PoolRecorder; readonly configuration: Configuration } | undefined = undefined;
  /** Set while there is something to save. */
  #timer: Timer | undefined = undefined;
  #saveInterval = FIRST_SAVE;
  #hasWarned = false;

  constructor(path: string, { database, dialect }: RecordedPool) {
    this.#file = new PrivateFile(path, RECORDING_START);
    this.database = database;
    this.#system = dialect.name;
    this.#tally = new Tally(dialect);
    this.#withdraw = beforeExit(() => this.#saveOrWarn());
    recordings.set(path, this);
  }

  attach({ tap, configuration }: RecordedPool): Attachment {
    const recorder: PoolRecorder = new PoolRecorder(this.#tally, systemClock, (): void => {
      if (tap.listener !== recorder) return;
      const busiest = this.#busiest?.recorder;
      if (busiest !== recorder && recorder.uses > (busiest?.uses ?? 0)) this.#busiest = { recorder, configuration };
      this.#timer ??= this.#scheduleSave();
    });
    tap.listener = recorder;
    this.#attached++;
    const stop = (): void => {
      if (tap.listener !== recorder) return;
      tap.listener = undefined;
      if (--this.#attached === 0) {
        recordings.delete(this.#file.path);
        this.#withdraw();
      }
      this.#save();
    };
    return { file: this.#file.path, save: () => this.#saveOrWarn(), stop };
  }

  #scheduleSave(): Timer {
    const timer = systemClock.setTimer(() => this.#saveOrWarn(), this.#saveInterval);
    timer.keepAlive(false);
    this.#saveInterval = Math.min(2 * this.#saveInterval, LONGEST_SAVE_INTERVAL);
    return timer;
  }

  #saveOrWarn(): void {
    try {
      this.#save();
    } catch (error) {
      if (!this.#hasWarned) warn(`The recording in ${this.#file.label} was not saved: ${messageOf(error)}`, undefined);
      this.#hasWarned = true;
    }
  }

  /** With nothing new it writes nothing, so a child process that inherits the variable leaves the file alone. */
  #save(): void {
    if (this.#timer === undefined || this.#busiest === undefined) return;
    this.#timer.cancel();
    this.#timer = undefined;
    const { recorder, configuration } = this.#busiest;
    const facts = {
      at: this.#startedAt.toISOString(),
      seconds: Math.max(0, Date.now() - this.#startedAt.getTime()) / 1000,
      system: this.#system,
      peakConnections: recorder.peakConnections,
      settings: recordedSettings(configuration.values),
    };
    this.#file.write(workloadText(facts, recorder.peakCallers, this.#tally.weighted));
  }
}
