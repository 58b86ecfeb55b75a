/** Where the tuner says what it is doing. */
export interface ProgressOutput {
  line(text: string): void;
  /** On a terminal: shows one line that each call replaces. The empty text removes it. */
  readonly status?: (text: string) => void;
}

const BAR_WIDTH = 24;
const REDRAW_INTERVAL = 500;

/** Counts measurements. A terminal gets a bar with the time left; a log gets a line for each. */
export class Progress {
  readonly #output: ProgressOutput;
  readonly #now: () => number;
  #timer: NodeJS.Timeout | undefined = undefined;
  #label = '';
  #done = 0;
  #left = 0;
  /** Milliseconds that one measurement takes: a guess until one has ended. */
  #each: number;
  #spent = 0;
  #startedAt = 0;

  constructor(output: ProgressOutput, guess: number, now: () => number = () => performance.now()) {
    this.#output = output;
    this.#each = guess;
    this.#now = now;
  }

  say(text: string): void {
    this.#output.status?.('');
    this.#output.line(text);
  }

  /** Changes the number of measurements that are expected. */
  expect(more: number): void {
    this.#left = Math.max(0, this.#left + more);
  }

  start(label: string): void {
    this.#label = label;
    this.#startedAt = this.#now();
    if (this.#output.status) this.#timer ??= setInterval(() => this.#draw(), REDRAW_INTERVAL).unref();
    this.#draw();
  }

  finish(result: string): void {
    this.#spent += this.#now() - this.#startedAt;
    this.#each = this.#spent / ++this.#done;
    this.#startedAt = this.#now();
    this.expect(-1);
    if (!this.#output.status) this.#output.line(`  ${this.#label}: ${result}`);
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#output.status?.('');
  }

  #draw(): void {
    const running = Math.min(this.#now() - this.#startedAt, this.#each);
    const left = Math.max(this.#left, 1) * this.#each - running;
    const share = (this.#spent + running) / (this.#spent + running + left);
    const bar = '#'.repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
    const seconds = Math.ceil(left / 1000);
    const time = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
    this.#output.status?.(`[${bar}] ${Math.floor(share * 100)}%, ${time} left, ${this.#label}`);
  }
}
