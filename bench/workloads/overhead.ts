import { millrace, millraceControl } from '../drivers/millrace';
import { millraceIdleHooks } from '../drivers/millrace-idle-hooks';
import { millraceMetrics } from '../drivers/millrace-metrics';
import { millraceRecording } from '../drivers/millrace-recording';
import { point } from './point';
import { transaction } from './transaction';
import type { ThroughputWorkload } from './workload';

export const overhead: ThroughputWorkload = {
  ...point(64),
  name: 'overhead',
  summary: 'point-64 with metrics, with idle hooks and while recording',
  portable: false,
  entrants: [millrace, millraceControl, millraceMetrics, millraceIdleHooks, millraceRecording],
  shortTurns: 20,
};

export const overheadInTransactions: ThroughputWorkload = {
  ...transaction,
  name: 'overhead-transaction',
  summary: 'transaction while recording',
  portable: false,
  entrants: [millrace, millraceControl, millraceRecording],
  shortTurns: 20,
};
