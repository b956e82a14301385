import type { Selectable } from 'kysely';
import { type Database, inBatches } from '../infra/db/database.ts';
import type { Tables } from '../infra/db/migrations/all.ts';
import { findRow, rowsOf, updateRows } from '../infra/db/rows.ts';
import type { Status } from '../reports/result.ts';
import type { JobState, Run, RunSummary } from './run.ts';

export function summaryOf(row: Selectable<Tables['runs']>): RunSummary {
  return {
    ...row,
    origin: JSON.parse(row.origin),
    status: row.status as Status,
    revisionId: row.revisionId ?? undefined,
    reason: row.reason ?? undefined,
    cancelled: row.cancelled ?? undefined,
    finishedAt: row.finishedAt ?? undefined,
  };
}

export type NewRun = Pick<Run, 'repo' | 'subject' | 'revisionId' | 'origin' | 'plan'>;

/** Stores a run whose jobs all wait. Call it in a transaction, and then have the coordinator `wake` it. */
export async function insertRun(db: Database, { plan, origin, ...run }: NewRun): Promise<number> {
  const { repo } = run;
  const { id: runId } = await db
    .insertInto('runs')
    .values({
      ...run,
      workflow: plan.workflow,
      origin: JSON.stringify(origin),
      status: 'pending',
      createdAt: Date.now(),
    })
    .returning('id')
    .executeTakeFirstOrThrow();
  await db
    .insertInto('plans')
    .values({ repo, runId, plan: JSON.stringify(plan) })
    .execute();
  const state = JSON.stringify({ status: 'pending' } satisfies JobState);
  const rows = plan.jobs.map(({ name }, position) => ({
    repo,
    runId,
    position,
    name,
    status: 'pending',
    state,
  }));
  for (const batch of inBatches(rows)) await db.insertInto('jobs').values(batch).execute();
  return runId;
}

export async function loadRun(db: Database, id: number): Promise<Run | undefined> {
  const row = await db
    .selectFrom('runs')
    .innerJoin('plans', 'plans.runId', 'runs.id')
    .selectAll('runs')
    .select('plan')
    .where('id', '=', id)
    .executeTakeFirst();
  if (!row) return undefined;
  const jobs = await rowsOf(db, 'jobs', { runId: id }).select('state').orderBy('position').execute();
  return {
    ...summaryOf(row),
    plan: JSON.parse(row.plan),
    states: jobs.map(({ state }) => JSON.parse(state)),
  };
}

export function saveState(db: Database, runId: number, position: number, state: JobState): Promise<void> {
  const { status, attemptId = null } = state;
  return updateRows(db, 'jobs', { runId, position }, { status, attemptId, state: JSON.stringify(state) });
}

export async function saveVerdict(db: Database, run: RunSummary): Promise<void> {
  const { status, reason = null, cancelled = null, finishedAt = null } = run;
  await updateRows(db, 'runs', { id: run.id }, { status, reason, cancelled, finishedAt });
}

/** Oldest first. */
export async function unfinishedRuns(db: Database, about?: { repo: string; subject: string }) {
  let query = db.selectFrom('runs').selectAll().where('status', 'in', ['pending', 'running']).orderBy('id');
  if (about) query = query.where('repo', '=', about.repo).where('subject', '=', about.subject);
  return (await query.execute()).map(summaryOf);
}

export async function latestRun(db: Database, repo: string, subject: string, workflow: string) {
  const row = await rowsOf(db, 'runs', { repo, subject, workflow })
    .select('id')
    .orderBy('id', 'desc')
    .limit(1)
    .executeTakeFirst();
  return row && loadRun(db, row.id);
}

export async function repoOfRun(db: Database, id: number): Promise<string | undefined> {
  return (await findRow(db, 'runs', { id }))?.repo;
}
