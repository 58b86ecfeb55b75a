import type { ErrorKind } from '../errors/millrace-error';
import type { Candidate, Dimension } from './candidates';
import { spreadOf, type Spread } from './statistics';

export interface TuneSettings {
  /** The length of one measurement. */
  readonly seconds: number;
  /** The least number of rounds, and the most that are run while they do not separate. */
  readonly rounds: number;
  readonly maxRounds: number;
  readonly callers: number;
  readonly maxPool: number;
  /** 0.05 for 5%. */
  readonly tolerance: number;
  readonly allowWrites: boolean;
}

/** One measurement. Throughput is in statements and transactions a second, and latency in milliseconds. */
export interface Round {
  readonly throughput: number;
  readonly p50: number;
  readonly p99: number;
  /** Those of the warm-up included. */
  readonly errors: number;
  /** Not its message, which may quote data. */
  readonly firstError?: { readonly statement: string; readonly kind: ErrorKind };
}

export interface Measured {
  readonly candidate: Candidate;
  /** Empty if the server refused that many connections. */
  readonly rounds: readonly Round[];
}

export interface Choice {
  readonly value: number;
  /**
   * 'default': nothing was better than the present value. 'inconclusive': the rounds did not tell. 'win': this value was
   * better. 'fallback': the present value had errors.
   */
  readonly reason: 'default' | 'inconclusive' | 'win' | 'fallback';
}

/** A statement that was not sent. */
export interface LeftOut {
  readonly name: string;
  /** Of all executions of statements. */
  readonly share: number;
  readonly reason: string;
  /** `--allow-writes` would have it sent. */
  readonly isOfReadOnly: boolean;
  /** The milliseconds for which its connection was held instead. Absent where one round trip stood for it. */
  readonly time?: number;
}

export interface Sweep {
  readonly key: Dimension['key'];
  readonly setting: string;
  /** The present value first. Empty if there was no other worth trying. */
  readonly measured: readonly Measured[];
  readonly choice: Choice;
}

/** The file of measurements. It holds no address, SQL text or value. */
export interface TuneResults {
  readonly version: 1;
  readonly startedAt: string;
  readonly system: string;
  readonly client: { readonly node: string; readonly cpu: string; readonly cores: number };
  readonly settings: TuneSettings;
  readonly seed: number;
  readonly statements: readonly { readonly name: string; readonly weight: number }[];
  readonly sweeps: readonly Sweep[];
  readonly outcome: 'change' | 'no-change' | 'inconclusive';
  /** The user's settings. */
  readonly current: Candidate;
  /** The same as `current`, unless the outcome is 'change'. */
  readonly chosen: Candidate;
  /** The connections that the recorded peak needed. */
  readonly peakConnections?: number;
  readonly leftOut: readonly LeftOut[];
  /** Fresh rounds, as those that chose a value flatter it. Absent if the sweeps changed nothing. */
  readonly comparison?: { readonly start: Measured; readonly swept: Measured; readonly isConfirmed: boolean };
}

export function figureOf({ rounds }: Measured, figure: 'throughput' | 'p50' | 'p99'): Spread {
  return spreadOf(rounds.map((round: Round): number => round[figure]));
}

export function errorsOf({ rounds }: Measured): number {
  return rounds.reduce((sum: number, { errors }: Round): number => sum + errors, 0);
}

export function isSound(entry: Measured): boolean {
  return entry.rounds.length > 0 && errorsOf(entry) === 0;
}

export function firstErrorOf({ rounds }: Measured): string | undefined {
  const error = rounds.find(({ firstError }): boolean => firstError !== undefined)?.firstError;
  return error && `${error.kind} in ${error.statement}`;
}
