import { Cron } from 'croner';
import type { Database } from '../../infra/db/database.ts';
import { storedValue } from '../../infra/db/stored-value.ts';
import { UsageError } from '../../infra/errors.ts';

/** Does the task if a time of the cron line has passed since it was last done. Times missed while the server was down make one run. */
export async function whenDue(
  { db, name: repo }: { db: Database; name: string },
  name: string,
  cron: string,
  task: () => Promise<unknown>,
  now = Date.now(),
): Promise<void> {
  const last = storedValue<number>(db, repo, `schedule ${name}`);
  const since = await last.get();
  if (since === undefined) return last.set(now);
  const due = new Cron(cron, { timezone: 'UTC' }).nextRun(new Date(since));
  if (!due || due.getTime() > now) return;
  try {
    await task();
  } catch (error) {
    // A wrong config stays wrong until the next time. Anything else is tried again at the next sweep.
    if (error instanceof UsageError) await last.set(now);
    throw error;
  }
  await last.set(now);
}
