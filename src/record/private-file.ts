import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { describeValue, mayHoldPassword } from '../config/value-types';
import { refusal } from '../errors/millrace-error';
import { warn } from '../errors/warn';

/** A file that only its owner can read, and that is always whole. */
export class PrivateFile {
  readonly path: string;
  /** The path, fit for a message. */
  readonly label: string;
  readonly #start: string;

  /** Every text that it is given begins with `start`. Throws a `config` error if it could not be written. */
  constructor(path: string, start: string) {
    this.path = path;
    this.label = mayHoldPassword(path) ? describeValue(path) : path;
    this.#start = start;
    const problem = this.#problem();
    if (problem) throw refusal('config', `Cannot record to ${this.label}: ${problem}.`);
  }

  /** Replaces it in one step. A file of another kind that has its name is first moved aside. */
  write(text: string): void {
    const draft = `${this.path}.${randomBytes(4).toString('hex')}.tmp`;
    try {
      fs.writeFileSync(draft, text, { mode: 0o600, flag: 'wx' });
      if (this.#holdsSomethingElse()) this.#moveAside();
      fs.renameSync(draft, this.path);
    } finally {
      fs.rmSync(draft, { force: true });
    }
  }

  #problem(): string | undefined {
    try {
      const found = fs.statSync(this.path, { throwIfNoEntry: false });
      if (found && !found.isFile()) return `it is ${found.isDirectory() ? 'a directory' : 'not a regular file'}`;
      fs.accessSync(dirname(this.path), fs.constants.W_OK);
      return undefined;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      return code === 'ENOENT' ? 'its directory does not exist' : `the system says ${code}`;
    }
  }

  #holdsSomethingElse(): boolean {
    if (!fs.existsSync(this.path)) return false;
    const head = Buffer.alloc(this.#start.length);
    const descriptor = fs.openSync(this.path, 'r');
    try {
      return fs.readSync(descriptor, head) > 0 && head.toString() !== this.#start;
    } finally {
      fs.closeSync(descriptor);
    }
  }

  #moveAside(): void {
    let suffix = '.bak';
    for (let number = 2; fs.existsSync(this.path + suffix); number++) suffix = `.bak${number}`;
    fs.renameSync(this.path, this.path + suffix);
    warn(`${this.label} was not a recording, so it has been kept as ${this.label}${suffix}.`, undefined);
  }
}
