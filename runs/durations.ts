import { type Database, inBatches } from '../infra/db/database.ts';
import { rowsOf } from '../infra/db/rows.ts';
import type { Result } from '../reports/result.ts';
import { expandedName } from '../workflows/plan/matrix.ts';
import { definitionOf, type Plan, type PlannedJob } from '../workflows/plan/plan.ts';

// A job's own duration is stored with an empty test name. Its tests' are stored under the name that its shards share.

export function variantName(plan: Plan, job: PlannedJob): string {
  return expandedName(definitionOf(plan, job).name, job.matrix);
}

export async function jobDurations(db: Database, repo: string): Promise<Map<string, number>> {
  const rows = await rowsOf(db, 'durations', { repo, test: '' }).select(['job', 'durationMs']).execute();
  return new Map(rows.map((row) => [row.job, row.durationMs]));
}

export async function testDurations(db: Database, repo: string, job: string): Promise<Map<string, number>> {
  const rows = await rowsOf(db, 'durations', { repo, job }).select(['test', 'durationMs']).execute();
  return new Map(rows.map((row) => [row.test, row.durationMs]));
}

export async function recordDurations(
  db: Database,
  { repo, plan }: { repo: string; plan: Plan },
  job: PlannedJob,
  result: Pick<Result, 'status' | 'durationMs' | 'children'>,
): Promise<void> {
  const variant = variantName(plan, job);
  const narrowed = plan.request.tests || plan.request.slice;
  // A few of a folder's tests say nothing of how long all of it takes.
  const tests = result.children.filter(
    ({ name, status, children }) =>
      name && ['passed', 'failed'].includes(status) && !(narrowed && children.length > 0),
  );
  const units = new Map<string, number>();
  for (const { name, unit = name, durationMs } of tests) units.set(unit, (units.get(unit) ?? 0) + durationMs);
  const rows = [...units].map(([test, ms]) => ({
    repo,
    job: variant,
    test,
    durationMs: Math.round(ms),
  }));
  if (result.status === 'passed' && !narrowed) {
    rows.push({ repo, job: job.name, test: '', durationMs: Math.round(result.durationMs) });
  }
  for (const batch of inBatches(rows)) {
    await db
      .insertInto('durations')
      .values(batch)
      .onConflict((conflict) =>
        conflict
          .columns(['repo', 'test', 'job'])
          .doUpdateSet((row) => ({ durationMs: row.ref('excluded.durationMs') })),
      )
      .execute();
  }
}
