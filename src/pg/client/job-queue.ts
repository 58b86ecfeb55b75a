import { offAbort, onAbort } from '../../time/abort';
import { nextTick } from '../../time/real-timers';
import { asAbortReason } from '../errors';
import type { JobRunner, Job } from './job';

export interface QueueOwner {
  /** Where to start jobs, if they can start now. */
  executorForJobs(): JobRunner | undefined;
  /** A job that others may have been written behind has timed out. A cancel could hit one of those. */
  onOverlappedTimeout(): void;
  onDrained(): void;
}

/** A client's queries, which start in the order in which they were given. */
export class JobQueue {
  readonly waiting: Job[] = [];
  readonly running: Job[] = [];
  readonly #owner: QueueOwner;

  constructor(owner: QueueOwner) {
    this.#owner = owner;
  }

  get isEmpty(): boolean {
    return this.waiting.length + this.running.length === 0;
  }

  /** `timeout` is in milliseconds, and counts from now. */
  add(job: Job, timeout: number, overlaps: boolean): void {
    const { signal } = job;
    if (signal?.aborted) return nextTick(() => job.fail(asAbortReason(signal.reason)));
    if (timeout > 0 || signal) this.#watch(job, timeout, overlaps);
    this.waiting.push(job);
    this.advance();
  }

  /** Starts what may start now. */
  advance(): void {
    const { waiting, running } = this;
    const runner = waiting.length > 0 ? this.#owner.executorForJobs() : undefined;
    if (runner === undefined) return;
    while (waiting.length > 0 && (running.length === 0 || (waiting[0].mayOverlap && running[0].mayOverlap))) {
      const job = waiting.shift() as Job;
      // Its signal has aborted this moment, and an earlier listener has got here before the queue's.
      if (job.signal?.aborted) {
        nextTick(() => this.#drop(job, asAbortReason(job.signal?.reason)));
        continue;
      }
      running.push(job);
      job.start(runner);
    }
  }

  onJobEnded(job: Job): void {
    if (!remove(this.running, job)) return;
    this.advance();
    if (this.isEmpty) this.#owner.onDrained();
  }

  takeAll(): Job[] {
    return [...this.running.splice(0), ...this.waiting.splice(0)];
  }

  #watch(job: Job, timeout: number, overlaps: boolean): void {
    const { signal } = job;
    const abort = (): void => {
      if (remove(this.waiting, job)) nextTick(() => this.#drop(job, asAbortReason(signal?.reason)));
    };
    const timeOut = (): void => {
      if (!remove(this.waiting, job) && overlaps) this.#owner.onOverlappedTimeout();
      job.timeOut();
    };
    // The program's own timer, which a test may fake and advance, as it can with node-postgres.
    const timer = timeout > 0 ? setTimeout(timeOut, timeout) : undefined;
    if (signal) onAbort(signal, abort);
    job.onSettled = (): void => {
      clearTimeout(timer);
      if (signal) offAbort(signal, abort);
    };
  }

  #drop(job: Job, error: unknown): void {
    job.fail(error);
    if (this.isEmpty) this.#owner.onDrained();
  }
}

function remove(jobs: Job[], job: Job): boolean {
  const index = jobs.indexOf(job);
  if (index === 0) jobs.shift();
  else if (index > 0) jobs.splice(index, 1);
  return index >= 0;
}
