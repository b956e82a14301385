import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../infra/errors.ts';
import { parseDuration } from '../../infra/text/duration.ts';
import { clip } from '../../infra/text/wording.ts';
import type { Death, Engine } from './engine.ts';

interface Wait {
  hangTimeout: string;
  /** What has ended, for the message: `the load`. */
  after: string;
  /** Kill the queries meanwhile, so that only one which cannot be killed hangs. */
  kill?: boolean;
  signal: AbortSignal;
}

/** Waits for the server's queries to end, and names one that does not. */
export async function findHungQuery(
  { driver }: Pick<Engine, 'driver'>,
  { hangTimeout, after, kill, signal }: Wait,
): Promise<Death | undefined> {
  const deadline = Date.now() + parseDuration(hangTimeout);
  for (;;) {
    const queries =
      (await driver.runningQueries?.().catch((error) => [`the list of queries (${messageOf(error)})`])) ?? [];
    if (queries.length === 0 || signal.aborted) return undefined;
    if (Date.now() > deadline) {
      const reason = `a query hangs: ${clip(queries[0] ?? '', 200)}, still running ${hangTimeout} after ${after}`;
      return { reason, info: queries.join('\n') };
    }
    if (kill) await driver.killRandomQuery?.().catch(() => {});
    await sleep(100);
  }
}
