import { required } from '../session/outcomes';
import type { Link } from '../wire/link';

/** The timeout belongs to the session, so it is set before `work` and put back after it. */
export async function withLockTimeout<Value>(
  link: Link,
  milliseconds: number,
  work: () => Promise<Value>,
): Promise<Value> {
  const { results } = required(await link.batch(`SELECT @@LOCK_TIMEOUT; SET LOCK_TIMEOUT ${milliseconds}`));
  const usual = Number((results[0]?.rows[0] as unknown[] | undefined)?.[0] ?? -1);
  try {
    return await work();
  } finally {
    if (!(await link.batch(`SET LOCK_TIMEOUT ${usual}`)).isSuccess) await link.close();
  }
}
