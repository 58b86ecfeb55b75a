import { checkEntries, emptyEntries, entries, entryTable, insertEntry, keyedEntryTable } from './entries';
import { wrongResult, type Caller, type ThroughputWorkload } from './workload';

const BATCH_SIZE = 1_000;

export const batch: ThroughputWorkload = {
  kind: 'throughput',
  name: 'batch',
  summary: "1,000 inserts, all or none: the library's batch, or else a loop in a transaction",
  portable: 'mysql',
  callers: 4,
  tables: [entryTable],
  beforeRound: emptyEntries,
  afterRound: (database, operations) => checkEntries(database, operations * BATCH_SIZE),

  setUp(client, schema) {
    if (!client.defineBatch) throw new Error('This driver cannot run a batch');
    const store = client.defineBatch(insertEntry(schema));
    const valueSets = entries(BATCH_SIZE);
    const caller: Caller = {
      start: () => store(valueSets),
      check(rows): void {
        if (rows !== BATCH_SIZE) throw wrongResult({ rows: BATCH_SIZE }, { rows });
      },
    };
    return () => caller;
  },
};

export const batchWithKeys: ThroughputWorkload = {
  ...batch,
  name: 'batch-keys',
  summary: 'the same, into a table whose keys the server generates',
  tables: [keyedEntryTable],
};
