import type { Insertable } from 'kysely';
import type { Database } from '../db/database.ts';
import type { Tables } from '../db/migrations/all.ts';

export async function recordActions(db: Database, entries: Insertable<Tables['audit']>[]): Promise<void> {
  await db.insertInto('audit').values(entries).execute();
}

/** What was done in a repository, and what `login` did outside any. The operator has no login, and sees everyone's. */
export async function recordedActions(
  db: Database,
  { repo, login, offset, limit }: { repo: string; login?: string; offset: number; limit: number },
) {
  const entries = db
    .selectFrom('audit')
    .where((where) =>
      where.or([where('repo', '=', repo), where.and({ repo: '', ...(login && { actor: login }) })]),
    );
  const { total } = await entries.select(db.fn.countAll<number>().as('total')).executeTakeFirstOrThrow();
  return {
    total,
    entries: await entries.selectAll().orderBy('id', 'desc').limit(limit).offset(offset).execute(),
  };
}
