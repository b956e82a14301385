import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { storedValue } from '../../infra/db/stored-value.ts';
import { ifMissing } from '../../infra/errors.ts';
import { pruneFolder } from '../../infra/storage/prune.ts';
import type { LocalState } from '../local.ts';
import { unfinishedRuns } from '../store.ts';
import { enforceLimits } from './enforce.ts';
import { limitsOf } from './limits.ts';

const everyMs = 10 * 60_000;
/** A local run that has not ended after this long was killed. */
const longestRunMs = 3 * 86_400_000;

/** Runs that have nothing left in storage, and what killed runs and old snapshots left lying about. */
async function removeLeftovers({ db, folder }: LocalState, ageMs: number): Promise<void> {
  const holders = db
    .selectFrom('holdings')
    .innerJoin('attempts', 'attempts.id', 'holdings.attemptId')
    .select('runId')
    .where('removedAt', 'is', null);
  const before = Date.now() - Math.max(ageMs, longestRunMs);
  await db.deleteFrom('runs').where('createdAt', '<', before).where('id', 'not in', holders).execute();
  for (const name of ['scratch', 'spool']) await pruneFolder(join(folder, name), { ageMs: longestRunMs });
  const objects = join(folder, 'objects');
  for (const name of (await readdir(objects).catch(ifMissing)) ?? []) {
    await pruneFolder(join(objects, name), { ageMs: Math.max(ageMs, longestRunMs) });
  }
}

/** Bounds the state under the git folder, after a run, which it spares. Unless limits are set, not after every one. */
export async function pruneLocalState(
  state: LocalState,
  runId: number,
  env: NodeJS.ProcessEnv,
): Promise<void> {
  const { db, storage, repo } = state;
  const last = storedValue<number>(db, repo, 'tidied');
  const [now, lastAt] = [Date.now(), await last.get()];
  const due = env.FORKWRIGHT_KEEP_AGE || env.FORKWRIGHT_KEEP_SIZE || now - (lastAt ?? now) > everyMs;
  if (due || !lastAt) await last.set(now);
  if (!due) return;
  const limits = limitsOf(env, { age: '14d', size: '10GB' });
  const liveRuns = async () => {
    const others = (await unfinishedRuns(db)).filter(({ createdAt }) => createdAt > now - longestRunMs);
    return [runId, ...others.map(({ id }) => id)];
  };
  await enforceLimits({ db, storage, limits, liveRuns });
  await removeLeftovers(state, limits.ageMs);
}
