import type { Selectable } from 'kysely';
import type { Database } from '../infra/db/database.ts';
import type { Tables } from '../infra/db/migrations/all.ts';
import { rowsOf, updateRows } from '../infra/db/rows.ts';
import type { Origin } from '../runs/origin.ts';

/** Why a revision has no runs. `pending` waits for someone or something; `failed` is a verdict. */
export interface Block {
  status: 'pending' | 'failed';
  /** One line, for the commit status. */
  reason: string;
  /** What to do about it, in our own Markdown. */
  advice?: string;
  /** Users' text, shown as it is. */
  evidence?: string;
}

export interface RevisionFacts extends Pick<Origin, 'trigger' | 'branch' | 'pullRequest' | 'fresh'> {
  /** The labels that its config looks at, and those of them that were set. */
  watched?: string[];
  labels?: string[];
  /** The pull request's time of update, by GitHub's clock, when this head was first seen. */
  seenAt?: number;
  block?: Block;
  /** The commits of the base and the default branch when it was blocked. It is tried again when they move. */
  basis?: string;
  /** Required jobs of the base's config that this one does not require. */
  removed?: string[];
  /** Blocked only until it has been planned, as when a runner evaluates its config. Each sweep looks at it. */
  evaluating?: boolean;
}

/** One commit of a pull request, branch or merge group, with the runs that judge it. It gets one verdict. */
export interface Revision extends RevisionFacts {
  id: number;
  repo: string;
  subject: string;
  head: string;
  current: boolean;
  createdAt: number;
}

export const pullSubject = (number: number) => `pr-${number}`;
export const branchSubject = (branch: string) => `branch-${branch}`;

export function revisionOf({
  facts,
  current,
  publishedAt: _,
  ...row
}: Selectable<Tables['revisions']>): Revision {
  return { ...JSON.parse(facts), ...row, current: current === 1 };
}

/** The newest first. */
export async function lastRevisions(db: Database, repo: string, subject: string, limit: number) {
  const rows = await rowsOf(db, 'revisions', { repo, subject })
    .selectAll()
    .orderBy('id', 'desc')
    .limit(limit)
    .execute();
  return rows.map(revisionOf);
}

export async function latestRevision(db: Database, repo: string, subject: string) {
  return (await lastRevisions(db, repo, subject, 1)).at(0);
}

export async function currentRevisions(db: Database, repo: string, head?: string): Promise<Revision[]> {
  const rows = await db
    .selectFrom('revisions')
    .selectAll()
    .where((where) => where.and({ repo, current: 1, ...(head && { head }) }))
    .execute();
  return rows.map(revisionOf);
}

/** Whether a pull request or merge group has ever had a revision on this commit, other than `except`. */
export async function wasJudged(db: Database, repo: string, head: string, except = 0): Promise<boolean> {
  const row = await rowsOf(db, 'revisions', { repo, head })
    .select('id')
    .where('id', '!=', except)
    .where('subject', 'not like', branchSubject('%'))
    .executeTakeFirst();
  return row !== undefined;
}

/**
 * Marks a subject's revisions as not current: a newer one follows, or there is nothing left to judge.
 * Gives the other subjects on the same commit, whose verdicts have to be published again.
 */
export async function retireRevisions(db: Database, repo: string, subject: string): Promise<string[]> {
  const retired = await db
    .updateTable('revisions')
    .set({ current: 0 })
    .where((where) => where.and({ repo, subject, current: 1 }))
    .returning('head')
    .executeTakeFirst();
  if (!retired) return [];
  const twins = await db
    .updateTable('revisions')
    .set({ publishedAt: null })
    .where((where) => where.and({ repo, head: retired.head, current: 1 }))
    .returning('subject')
    .execute();
  return twins.map((twin) => twin.subject);
}

/** Retire the subject's earlier revisions first. */
export async function insertRevision(
  db: Database,
  repo: string,
  subject: string,
  head: string,
  facts: RevisionFacts,
) {
  const { id } = await db
    .insertInto('revisions')
    .values({ repo, subject, head, facts: JSON.stringify(facts), current: 1, createdAt: Date.now() })
    .returning('id')
    .executeTakeFirstOrThrow();
  return id;
}

/** For a blocked revision that is tried again. */
export async function rewriteRevision(db: Database, id: number, facts: RevisionFacts): Promise<number> {
  await updateRows(db, 'revisions', { id }, { facts: JSON.stringify(facts), publishedAt: null });
  return id;
}

export async function runIdsOf(db: Database, revisionId: number): Promise<number[]> {
  const rows = await rowsOf(db, 'runs', { revisionId }).select('id').orderBy('id').execute();
  return rows.map(({ id }) => id);
}
