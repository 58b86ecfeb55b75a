import t from 'tap';
import { boundaryTests, type Scenario } from './boundaries';
import { INSERT } from './ledger';
import { scriptedSqlServer, startLedgerPeer } from './sqlserver-ledger-peer';

t.setTimeout(900_000);

/** Enough for the request to take several packets. */
const SETS = 40;

const OWN: Scenario[] = [
  {
    name: 'a batch in one request',
    prepare: ({ db }) => db.ready(),
    run: ({ db, ledger, label }) =>
      ledger.write(label, SETS, (ids) =>
        db.batch(
          INSERT,
          ids.map((id) => ({ id })),
        ),
      ),
  },
  {
    name: 'bulk load',
    prepare: ({ db }) => db.ready(),
    run: ({ db, ledger, label }) =>
      ledger.write(label, 3, (ids) =>
        db.bulkLoad(
          'ledger',
          ['id'],
          ids.map((id) => [id]),
        ),
      ),
  },
];

boundaryTests(
  (name, body) => void t.test(name, { timeout: 120_000 }, async (t) => void (await body(t, await startLedgerPeer(t)))),
  scriptedSqlServer,
  OWN,
);
