import type { Database } from '../../infra/db/database.ts';
import { deleteRows, insertMissing } from '../../infra/db/rows.ts';

export interface Pin {
  repo: string;
  runId: number;
  /** Who needs the run, such as `release 12`. */
  holder: string;
}

/** Keeps all of a run from retention, and what it took from the cache too. Safe to repeat. */
export async function pinRun(db: Database, pin: Pin): Promise<void> {
  await insertMissing(db, 'pins', [pin]);
}

/** Lets go of all that one holder has pinned. */
export async function unpin(db: Database, held: Omit<Pin, 'runId'>): Promise<void> {
  await deleteRows(db, 'pins', held);
}
