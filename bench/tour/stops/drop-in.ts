import { createTables } from '../../databases/database';
import { table } from '../../report/format';
import { postTable } from '../../workloads/posts';
import { runNode } from '../run-node';
import { say, show, type Stop } from '../stop';

const PROGRAM = require.resolve('../pg-program');

export const dropIn: Stop = {
  title: 'An unchanged node-postgres program',

  async run(context): Promise<void> {
    const { database } = context;
    await createTables(database, [postTable]);
    say(
      "The program imports 'pg', looks up rows by key, asks the server what it has prepared, and divides by",
      'zero. One flag moves it to Millrace, where its repeated statement is prepared without being named:',
    );

    const rows = [['command', 'sum of keys', '1 / 0', 'prepared statements']];
    for (const flags of [[], ['--import', 'millrace/register']]) {
      const stdout = await runNode(context, [...flags, PROGRAM, `${database.schema}.post`]);
      rows.push([['node', ...flags, 'app.js'].join(' '), ...(JSON.parse(stdout) as string[])]);
    }
    show(table(rows));
    say('npx millrace adopt does the same for a whole project, its ORM included, with no flag.');
  },
};
