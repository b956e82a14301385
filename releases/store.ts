import type { Selectable } from 'kysely';
import type { Database } from '../infra/db/database.ts';
import type { Tables } from '../infra/db/migrations/all.ts';
import type { Release, Status } from './release.ts';

const releaseOf = ({ facts, ...row }: Selectable<Tables['releases']>): Release => ({
  ...JSON.parse(facts),
  ...row,
});

const rowOf = ({ repo, branch, status, ...facts }: Omit<Release, 'id'>) => ({
  repo,
  branch,
  status,
  facts: JSON.stringify(facts),
});

export async function insertRelease(db: Database, release: Omit<Release, 'id'>): Promise<Release> {
  const { id } = await db
    .insertInto('releases')
    .values(rowOf(release))
    .returning('id')
    .executeTakeFirstOrThrow();
  return { ...release, id };
}

export async function saveRelease(db: Database, { id, ...release }: Release): Promise<void> {
  await db.updateTable('releases').set(rowOf(release)).where('id', '=', id).execute();
}

export async function loadRelease(db: Database, id: number): Promise<Release | undefined> {
  const row = await db.selectFrom('releases').selectAll().where('id', '=', id).executeTakeFirst();
  return row && releaseOf(row);
}

/** The newest first. */
export async function recentReleases(db: Database, of: { repo: string; branch?: string }, limit: number) {
  const query = db
    .selectFrom('releases')
    .selectAll()
    .where((where) => where.and(of));
  return (await query.orderBy('id', 'desc').limit(limit).execute()).map(releaseOf);
}

export const unfinished: readonly Status[] = ['queued', 'running', 'stopped'];

/** In the order of their turns. */
export async function unfinishedReleases(db: Database, of: { repo: string; branch?: string }) {
  const query = db
    .selectFrom('releases')
    .selectAll()
    .where((where) => where.and(of));
  return (await query.where('status', 'in', unfinished).orderBy('id').execute()).map(releaseOf);
}
