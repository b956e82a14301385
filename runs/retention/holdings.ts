import { type Database, inBatches } from '../../infra/db/database.ts';
import { findRow, insertMissing } from '../../infra/db/rows.ts';
import type { Storage } from '../../infra/storage/storage.ts';
import { type AttemptOutput, type JobState, storageKey } from '../run.ts';

/** What one attempt has in storage. */
export interface StoredAttempt {
  attemptId: number;
  bytes: number;
  usedAt: number;
  /** The cache entries that hand it on. */
  entries: { repo: string; scope: string; key: string; product: string }[];
}

export const keysOf = (attemptId: number) =>
  (['log', 'tests.json', 'artifacts.tar'] as const).map((part) => storageKey(attemptId, part));

/** Measures each attempt once, after it has ended, so that a bucket is never listed. */
export async function measureNew({ db, storage }: { db: Database; storage: Storage }): Promise<void> {
  const unmeasured = await db
    .selectFrom('attempts')
    .leftJoin('holdings', 'holdings.attemptId', 'attempts.id')
    .select(['attempts.id', 'attempts.repo'])
    .where('holdings.attemptId', 'is', null)
    .where('attempts.finishedAt', 'is not', null)
    .execute();
  for (const batch of inBatches(unmeasured, 16)) {
    const rows = batch.map(async ({ id, repo }) => {
      const sizes = await Promise.all(keysOf(id).map((key) => storage.size(key)));
      return { repo, attemptId: id, bytes: sizes.reduce((sum: number, size) => sum + (size ?? 0), 0) };
    });
    await insertMissing(db, 'holdings', await Promise.all(rows));
  }
}

/** The least recently used first. */
export async function storedAttempts(db: Database): Promise<StoredAttempt[]> {
  const rows = await db
    .selectFrom('holdings')
    .innerJoin('attempts', 'attempts.id', 'holdings.attemptId')
    .select(['attemptId', 'bytes', 'finishedAt'])
    .where('removedAt', 'is', null)
    .execute();
  const stored = new Map<number, StoredAttempt>();
  for (const { finishedAt, ...row } of rows)
    stored.set(row.attemptId, { ...row, usedAt: finishedAt ?? 0, entries: [] });
  const entries = await db
    .selectFrom('cacheEntries')
    .select(['repo', 'scope', 'key', 'product', 'usedAt'])
    .execute();
  for (const { usedAt, ...entry } of entries) {
    const attempt = stored.get((JSON.parse(entry.product) as AttemptOutput).attemptId);
    if (!attempt) continue;
    attempt.entries.push(entry);
    attempt.usedAt = Math.max(attempt.usedAt, usedAt);
  }
  return [...stored.values()].sort((a, b) => a.usedAt - b.usedAt);
}

/** The attempts of these runs, and those whose results they took from the cache. */
export async function attemptsUsedBy(db: Database, runIds: readonly number[]): Promise<Set<number>> {
  const used = new Set<number>();
  for (const batch of inBatches(runIds)) {
    const own = await db.selectFrom('attempts').select('id').where('runId', 'in', batch).execute();
    for (const { id } of own) used.add(id);
    for (const job of await db.selectFrom('jobs').select('state').where('runId', 'in', batch).execute()) {
      const { product }: JobState = JSON.parse(job.state);
      if (product) used.add(product.attemptId);
    }
  }
  return used;
}

export async function storedBytes(db: Database): Promise<number> {
  const { bytes } = await db
    .selectFrom('holdings')
    .select(({ fn }) => fn.sum<number | null>('bytes').as('bytes'))
    .where('removedAt', 'is', null)
    .executeTakeFirstOrThrow();
  return bytes ?? 0;
}

/** Whether retention has removed what an attempt stored. */
export async function isRemoved(db: Database, attemptId: number): Promise<boolean> {
  return Boolean((await findRow(db, 'holdings', { attemptId }))?.removedAt);
}
