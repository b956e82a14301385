import type { Database } from '../../infra/db/database.ts';
import { rowsOf } from '../../infra/db/rows.ts';
import { type Revision, revisionOf } from '../revision.ts';

/** The revisions that GitHub may not show as they are: never published in full, or with a run that has moved since. */
export async function staleRevisions(db: Database, repo: string, subject?: string): Promise<Revision[]> {
  const about = { 'revisions.repo': repo, ...(subject && { 'revisions.subject': subject }) };
  const unpublished = db
    .selectFrom('revisions')
    .selectAll('revisions')
    .where((where) => where.and(about))
    .where('publishedAt', 'is', null);
  const moved = db
    .selectFrom('runs')
    .innerJoin('revisions', 'revisions.id', 'runs.revisionId')
    .selectAll('revisions')
    .where((where) => where.and(about))
    .where((where) =>
      where.or([
        where('runs.finishedAt', 'is', null),
        where('runs.finishedAt', '>=', where.ref('revisions.publishedAt')),
      ]),
    );
  return (await unpublished.union(moved).execute()).map(revisionOf).sort((a, b) => a.id - b.id);
}

/** `null` has the sweep publish it again, should this process not get to it. */
export async function notePublished(db: Database, id: number, publishedAt: number | null): Promise<void> {
  await db.updateTable('revisions').set({ publishedAt }).where('id', '=', id).execute();
}

/** Whether a later revision of the same subject is about the same commit, and so gives its verdict. */
export async function isSuperseded(db: Database, { id, repo, subject, head }: Revision): Promise<boolean> {
  const later = await rowsOf(db, 'revisions', { repo, subject, head })
    .select('id')
    .where('id', '>', id)
    .executeTakeFirst();
  return later !== undefined;
}
