import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withParameters } from '../../databases/postgres-client';
import { table } from '../../report/format';
import { runMillrace } from '../run-node';
import { scratchFolder } from '../scratch-folder';
import { say, show, type Stop } from '../stop';

/** The part of `millrace check --json` that this stop shows. */
interface Check {
  readonly names: readonly { readonly name: string; readonly readAs: string }[];
  readonly settings: Readonly<Record<string, { readonly value: unknown } | undefined>>;
}

const SPRING_FILE: Readonly<Record<string, string>> = {
  'spring.datasource.hikari.maximum-pool-size': '12',
  'spring.datasource.hikari.leak-detection-threshold': '60000',
  'spring.datasource.hikari.connection-test-query': 'select 1',
};
const PRISMA_PARAMETERS: Readonly<Record<string, string>> = { pool_timeout: '20' };

export const settings: Stop = {
  title: 'Settings as other tools write them',
  portable: true,

  async run(context): Promise<void> {
    say(
      "Spring's application.properties, with HikariCP's names, works as it is. So does a connection string from",
      "Prisma, JDBC or .NET; here the URL gets Prisma's pool_timeout. npx millrace check says how each was read:",
    );
    const file = join(await scratchFolder(context.scope), 'application.properties');
    const lines = Object.entries(SPRING_FILE).map(([name, value]) => `${name}=${value}\n`);
    await writeFile(file, lines.join(''));
    const printed = await runMillrace(context, ['check', '--json', '--config', file], {
      DATABASE_URL: withParameters(context.database.url, PRISMA_PARAMETERS),
    });

    const check = JSON.parse(printed) as Check;
    const written = { ...SPRING_FILE, ...PRISMA_PARAMETERS };
    const rows = check.names
      .filter(({ name }) => name in written)
      .map(({ name, readAs }) => {
        // A unit may follow the setting's name, after a comma.
        const setting = check.settings[readAs.split(',')[0]];
        return [`${name}=${written[name]}`, readAs, setting ? JSON.stringify(setting.value) : ''];
      });
    show(table([['written', 'read as', 'value'], ...rows], 2));
  },
};
