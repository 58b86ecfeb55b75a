import type { Engine } from '../databases/engine';
import type { Tally } from '../workloads/workload';
import type { Round } from './closed-loop';
import type { OpenRound, Phase } from './open-loop';

export interface Assignment {
  readonly driver: string;
  readonly workload: string;
  readonly engine: Engine;
  /** Sent as a message because a process's arguments are visible to every user of the machine. */
  readonly url: string;
  readonly schema: string;
  readonly connections: number;
}

/** What one driver did in a memory workload. */
export interface Pass extends Tally {
  readonly seconds: number;
  readonly peakResidentBytes: number;
}

/** What the parent can ask of a worker, one request at a time, `open` first. */
export interface Commands {
  open(assignment: Assignment): Promise<void>;
  round(seconds: number): Promise<Round>;
  openRound(phases: readonly Phase[], seed: number, warmUpSeconds: number): Promise<OpenRound>;
  pass(): Promise<Pass>;
  close(): Promise<void>;
}

export interface Request {
  readonly command: keyof Commands;
  readonly args: unknown[];
}

export type Reply = { readonly ok: true; readonly value: unknown } | { readonly ok: false; readonly message: string };
