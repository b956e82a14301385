import type { Database } from '../../infra/db/database.ts';
import { deleteRows, updateRows } from '../../infra/db/rows.ts';
import type { Storage } from '../../infra/storage/storage.ts';
import { attemptsUsedBy, keysOf, measureNew, type StoredAttempt, storedAttempts } from './holdings.ts';
import type { Limits } from './limits.ts';

export interface Retention {
  db: Database;
  storage: Storage;
  limits: Limits;
  /** The runs that are going on. It settles only when all that they have taken from the cache so far is stored. */
  liveRuns(): Promise<number[]>;
}

async function neededAttempts({ db, liveRuns }: Retention): Promise<Set<number>> {
  const live = await liveRuns();
  const pins = await db.selectFrom('pins').select('runId').execute();
  return attemptsUsedBy(db, [...live, ...pins.map(({ runId }) => runId)]);
}

function beyond(limits: Limits, stored: readonly StoredAttempt[], needed: Set<number>, now: number) {
  let total = stored.reduce((sum, { bytes }) => sum + bytes, 0);
  return stored.filter(({ attemptId, bytes, usedAt }) => {
    const goes =
      !needed.has(attemptId) && (usedAt < now - limits.ageMs || (total > limits.bytes && bytes > 0));
    if (goes) total -= bytes;
    return goes;
  });
}

/** A failure stays for as long as there is a pass for it to overrule. */
async function forgetOldFailures(db: Database, before: number): Promise<void> {
  await db
    .deleteFrom('cacheFailures')
    .where('failedAt', '<', before)
    .where('key', 'not in', db.selectFrom('cacheEntries').select('key'))
    .execute();
}

/** Removes the logs, results and artifacts that are too old, then the least recently used until the rest fit. */
export async function enforceLimits(retention: Retention, now = Date.now()) {
  const { db, storage, limits } = retention;
  await measureNew(retention);
  const expired = beyond(limits, await storedAttempts(db), await neededAttempts(retention), now);
  // First nothing leads to them any more. Then a run that got to one meanwhile is seen, and keeps it.
  for (const entry of expired.flatMap(({ entries }) => entries)) await deleteRows(db, 'cacheEntries', entry);
  await forgetOldFailures(db, now - limits.ageMs);
  const removed = { attempts: 0, bytes: 0 };
  let [needed, lookedAt] = [new Set<number>(), 0];
  for (const { attemptId, bytes } of expired) {
    // A long removal looks again, for a finished run that has been pinned or started anew.
    if (Date.now() - lookedAt > 2000) [needed, lookedAt] = [await neededAttempts(retention), Date.now()];
    if (needed.has(attemptId)) continue;
    await Promise.all(keysOf(attemptId).map((key) => storage.remove(key)));
    await updateRows(db, 'holdings', { attemptId }, { removedAt: now });
    removed.attempts++;
    removed.bytes += bytes;
  }
  return removed;
}
