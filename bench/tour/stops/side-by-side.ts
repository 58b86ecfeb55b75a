import { millrace } from '../../drivers/millrace';
import { pg } from '../../drivers/pg';
import { throwIfMillraceFailed } from '../../harness/failures';
import { CONNECTIONS, Runner, type Plan } from '../../harness/runner';
import { clearProgress, showProgress } from '../../report/progress';
import { formatResult } from '../../report/text';
import { point } from '../../workloads/point';
import { rows } from '../../workloads/rows';
import { transaction } from '../../workloads/transaction';
import { say, show, type Stop } from '../stop';

const PLAN: Plan = {
  engine: 'postgres',
  workloads: [point(64), rows, transaction],
  drivers: [millrace, pg],
  rounds: 3,
  seconds: 0.5,
};

export const sideBySide: Stop = {
  title: 'Side by side with node-postgres',

  async run({ database, scope }): Promise<void> {
    say(
      `Both with default options, each in its own process with ${CONNECTIONS} connections, taking turns.`,
      'Every result is checked. This is a short sample, with a short warm-up: npm run bench adds the other',
      'workloads, pg at its best and postgres.js.',
    );
    const results = await new Runner(scope, database, PLAN, showProgress).run().finally(clearProgress);
    for (const result of results) show(formatResult(result));
    throwIfMillraceFailed(results);
  },
};
