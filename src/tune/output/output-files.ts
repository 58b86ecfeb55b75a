import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describeValue, mayHoldPassword } from '../../config/value-types';
import { refusal } from '../../errors/millrace-error';
import { renderReport } from '../../report/html';
import { tuneReport } from './report';
import type { TuneResults } from '../results';

type Inputs = readonly (readonly [path: string, what: string])[];

/** The three files of a run, named after the config. */
export class OutputFiles {
  readonly config: string;
  readonly results: string;
  readonly report: string;
  readonly #force: boolean;

  constructor(config: string, force: boolean) {
    const stem = config.replace(/\.jsonc?$/i, '');
    this.config = config;
    this.results = `${stem}.results.json`;
    this.report = `${stem}.html`;
    this.#force = force;
  }

  /**
   * Throws if writing would fail or lose something, which is better known before a sweep than after. `inputs` are the
   * files that must not be replaced, each with what it is.
   */
  check(inputs: Inputs): void {
    for (const path of [this.config, this.results, this.report]) {
      const problem = this.#problemWith(path, inputs);
      const shown = mayHoldPassword(path) ? describeValue(path) : path;
      if (problem) throw refusal('usage', `Cannot write ${shown}: ${problem}.`);
    }
  }

  write(results: TuneResults, config: string): void {
    const options = { flag: this.#force ? 'w' : 'wx' };
    writeFileSync(this.config, config, options);
    writeFileSync(this.results, `${JSON.stringify(results, null, 2)}\n`, options);
    writeFileSync(this.report, renderReport(tuneReport(results, config)), options);
  }

  #problemWith(path: string, inputs: Inputs): string | undefined {
    try {
      const found = statSync(path, { bigint: true, throwIfNoEntry: false });
      if (found?.isDirectory() || /[\\/]$/.test(path)) return 'it is a directory. Give --out the name of a file';
      for (const [input, what] of found ? inputs : []) {
        const { dev, ino } = statSync(input, { bigint: true });
        if (found?.dev === dev && found.ino === ino) return `it is ${what}. Choose another --out`;
      }
      if (found && !this.#force) return 'it exists. Pass --force to replace it, or choose another --out';
      accessSync(found ? path : dirname(path), constants.W_OK);
      return undefined;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      return `${code === 'ENOENT' ? 'its directory does not exist' : `the system says ${code}`}. Choose another --out`;
    }
  }
}
