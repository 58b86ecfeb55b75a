import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Client, Driver } from './driver';
import { clientOf, openMillrace } from './millrace';

export const millraceRecording: Driver = {
  name: 'millrace-recording',
  packageName: 'millrace',
  summary: 'recording its workload to a file',

  async connect(url, connections): Promise<Client> {
    const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
    const record = join(folder, 'workload.json');
    const db = await openMillrace({ url, record, pool: { max: connections } });
    return {
      ...clientOf(db),
      async close(): Promise<void> {
        try {
          await db.close();
          // Throws if nothing was recorded.
          statSync(record);
        } finally {
          rmSync(folder, { recursive: true });
        }
      },
    };
  },
};
