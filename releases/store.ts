import type { Selectable } from 'kysely';
import type { Database } from '../infra/db/database.ts';
import type { Tables } from '../infra/db/migrations/all.ts';
import { rowsOf } from '../infra/db/rows.ts';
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

type Scope = Pick<Release, 'repo'> & { branch?: string };

const releasesIn = (db: Database, scope: Scope) => rowsOf(db, 'releases', scope).selectAll();

/** The newest first. */
export async function recentReleases(db: Database, scope: Scope, limit: number) {
  return (await releasesIn(db, scope).orderBy('id', 'desc').limit(limit).execute()).map(releaseOf);
}

export const unfinished: readonly Status[] = ['queued', 'running', 'stopped'];

/** The oldest first, which is the order in which they run. */
export async function unfinishedReleases(db: Database, scope: Scope) {
  return (await releasesIn(db, scope).where('status', 'in', unfinished).orderBy('id').execute()).map(
    releaseOf,
  );
}
