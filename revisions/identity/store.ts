import type { Database } from '../../infra/db/database.ts';
import { mergeRows, moveLinks, moveRows } from '../../infra/db/rename.ts';
import { upsert } from '../../infra/db/rows.ts';
import type { Named } from './names.ts';

/** Which repository on GitHub a set of rows and mirrors belongs to. */
export interface Identity extends Named {
  forgeId: number | null;
  folder: string;
}

/** The one that ran something last comes first. */
export async function storedIdentities(db: Database): Promise<Identity[]> {
  const rows = await db
    .selectFrom('repositories')
    .selectAll()
    .orderBy(
      ({ selectFrom }) =>
        selectFrom('runs')
          .select(({ fn }) => fn.max('id').as('last'))
          .whereRef('repo', '=', 'repositories.name'),
      'desc',
    )
    .execute();
  return rows.map((row) => ({ ...row, names: JSON.parse(row.names) }));
}

export async function saveIdentity(db: Database, { name, forgeId, folder, names }: Identity): Promise<void> {
  await upsert(db, 'repositories', { name }, { forgeId, folder, names: JSON.stringify(names) });
}

/** A repository as it is to be stored, and the names that its rows have so far. The first of them counts most. */
export interface Move {
  to: Identity;
  from: string[];
}

/** All or nothing. Rows pass through a name of their own, since two repositories may have swapped theirs. */
export function moveIdentities(db: Database, moves: readonly Move[]): Promise<void> {
  return db.transaction().execute(async (tx) => {
    const passing = ({ to, from }: Move) => (`${from}` === to.name ? to.name : `${to.name} (moving)`);
    for (const move of moves) {
      for (const [index, name] of move.from.entries()) {
        await (index === 0 ? moveRows : mergeRows)(tx, name, passing(move));
        await tx.deleteFrom('repositories').where('name', '=', name).execute();
      }
    }
    for (const move of moves) {
      await moveRows(tx, passing(move), move.to.name);
      if (move.to.names.includes(move.to.name)) await moveLinks(tx, move.to.name, move.to.names);
      await saveIdentity(tx, move.to);
    }
  });
}
