import { checkConfiguredRole } from '../pool/configured-role';
import { ownPostgres, postgresTest } from '../support/postgres';
import { condaPostgres } from '../support/postgres-releases';

postgresTest(
  'a reset restores the configured role on 16.4, where resetting the session user drops the role',
  async (t) => {
    await checkConfiguredRole(t, await ownPostgres(t, { binDir: await condaPostgres('16.4') }));
  },
);
