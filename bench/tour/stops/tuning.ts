import { join } from 'node:path';
import { createTables } from '../../databases/database';
import { table, whole } from '../../report/format';
import { postTable } from '../../workloads/posts';
import type { Achieved, Load } from '../busy-program';
import { runMillrace, runNode } from '../run-node';
import { scratchFolder } from '../scratch-folder';
import { say, show, wrap, type Stop } from '../stop';

const LOAD: Omit<Load, 'schema'> = { connections: 2, callers: 4, pauseMs: 10 };
const SHORT_RUN: readonly string[] = ['--seconds', '0.1', '--max-rounds', '4'];
/** The tuner's advice is followed by the paths of its files, which the tour removes. */
const FILE_LIST = /^Config, for MILLRACE_CONFIG:/m;

export const tuning: Stop = {
  title: 'A program is recorded and tuned',
  portable: true,

  async run(context): Promise<void> {
    await createTables(context.database, [postTable]);
    const folder = await scratchFolder(context.scope);
    const [workload, config] = ['workload.json', 'millrace.tuned.json'].map((name) => join(folder, name));
    const load: Load = { ...LOAD, schema: context.database.schema };

    async function runProgram(variables: Readonly<Record<string, string>>): Promise<string[]> {
      const printed = await runNode(context, [require.resolve('../busy-program'), JSON.stringify(load)], variables);
      const { maxConnections, perSecond } = JSON.parse(printed) as Achieved;
      return [String(maxConnections), whole(perSecond)];
    }

    say(
      `A program has ${load.callers} callers and ${load.connections} connections, and each transaction waits ${load.pauseMs} ms for something else.`,
      'It is recorded, and the tuner replays the recording under other settings. A real run takes minutes; this',
      'one gets a few seconds, so it may answer "Inconclusive" and change nothing:',
    );
    const recorded = await runProgram({ MILLRACE_RECORD: workload });
    show(`  npx millrace tune --workload workload.json ${SHORT_RUN.join(' ')}`);
    const printed = await runMillrace(context, ['tune', '--workload', workload, '--out', config, ...SHORT_RUN]);
    say(...wrap(printed.split(FILE_LIST)[0]));

    show(
      table([
        ['command', 'pool.max', 'transactions/s'],
        ['MILLRACE_RECORD=workload.json node app.js', ...recorded],
        ['MILLRACE_CONFIG=millrace.tuned.json node app.js', ...(await runProgram({ MILLRACE_CONFIG: config }))],
      ]),
    );
  },
};
