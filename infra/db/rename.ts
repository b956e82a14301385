import { sql } from 'kysely';
import type { Database } from './database.ts';

// These reach across the tables of every part, as a migration does. Call them in a transaction.

/** Moves all rows of a repository to another name. A row whose key is taken there stays behind. */
export async function moveRows(db: Database, from: string, to: string): Promise<void> {
  if (from === to) return;
  for (const { name, columns } of await db.introspection.getTables()) {
    if (columns.some((column) => column.name === 'repo'))
      await sql`update or ignore ${sql.table(name)} set repo = ${to} where repo = ${from}`.execute(db);
  }
}

/** Joins two sets of rows of one repository. Where both have a row, that of `to` counts and the other is kept aside. */
export async function mergeRows(db: Database, from: string, to: string): Promise<void> {
  await moveRows(db, from, to);
  await moveRows(db, from, `${from} (superseded)`);
  const revisions = db.selectFrom('revisions').where('repo', '=', to);
  await db
    .updateTable('revisions')
    .set({ current: 0 })
    .where('repo', '=', to)
    .where('id', 'not in', revisions.select(({ fn }) => fn.max('id').as('id')).groupBy('subject'))
    .execute();
}

/** Releases store links to GitHub, and those with a former name go astray once another repository takes it. */
export async function moveLinks(db: Database, repo: string, former: readonly string[]): Promise<void> {
  const stale = new Set(former.map((name) => name.toLowerCase()));
  const link = /(?<="(?:url|[a-z]+Url)":"https?:\/\/[^/"]+\/)[\w.-]+\/[\w.-]+(?=\/)/g;
  const releases = db.selectFrom('releases').select(['id', 'facts']).where('repo', '=', repo);
  for (const { id, facts } of await releases.execute()) {
    const moved = facts.replace(link, (name) => (stale.has(name.toLowerCase()) ? repo : name));
    if (moved !== facts)
      await db.updateTable('releases').set({ facts: moved }).where('id', '=', id).execute();
  }
}

/** Runs and releases are not among these: they say where something happened at the time. */
const followingTheirBranch = [
  'backports',
  'backport_pulls',
  'variant_runs',
  'test_failures',
  'test_stats',
  'queries',
  'sync_arrivals',
];

/** Gives a renamed branch the backports and the history of its old name. */
export async function moveBranchRows(db: Database, repo: string, from: string, to: string): Promise<void> {
  for (const table of followingTheirBranch) {
    await sql`update or ignore ${sql.table(table)} set branch = ${to} where repo = ${repo} and branch = ${from}`.execute(
      db,
    );
  }
  await sql`update or ignore marks set name = ${`broken ${to}`} where repo = ${repo} and name = ${`broken ${from}`}`.execute(
    db,
  );
  const originals = db.selectFrom('originals').select(['id', 'facts']).where('repo', '=', repo);
  for (const { id, facts } of await originals.execute()) {
    const original = JSON.parse(facts);
    if (!original.upstream && original.pull.base === from) original.pull.base = to;
    for (const request of original.requests) if (request.branch === from) request.branch = to;
    if (JSON.stringify(original) === facts) continue;
    await db
      .updateTable('originals')
      .set({ facts: JSON.stringify(original) })
      .where((where) => where.and({ repo, id }))
      .execute();
  }
}
