import type { Database } from '../infra/db/database.ts';
import { rowsOf } from '../infra/db/rows.ts';
import { clip } from '../infra/text/wording.ts';
import { type Blame, blameOf, type Point } from '../reports/history/blame.ts';
import { longestTestName } from '../reports/result.ts';
import { variantName } from '../runs/durations.ts';
import type { Run } from '../runs/run.ts';
import { jobAt } from '../workflows/plan/plan.ts';

/** How many runs of a branch a test is judged by. */
export const runsRemembered = 100;

export interface Variant {
  repo: string;
  branch: string;
  job: string;
}

export function variantOf({ repo, origin, plan }: Run, position: number): Variant {
  return { repo, branch: origin.branch, job: variantName(plan, jobAt(plan, position)) };
}

export interface TestRun extends Point {
  at: number;
  /** Of the job that it failed in. */
  position?: number;
  reason?: string;
}

/** Some tests of one variant, over its runs up to `upTo`, the newest first. The empty name is the job itself. */
export async function timelines(
  db: Database,
  variant: Variant,
  tests: readonly string[],
  upTo = Number.MAX_SAFE_INTEGER,
): Promise<TestRun[][]> {
  const runs = await rowsOf(db, 'variantRuns', variant)
    .select(['runId', 'commitId as commit', 'at'])
    .where('runId', '<=', upTo)
    .orderBy('runId', 'desc')
    .limit(runsRemembered)
    .execute();
  const failures = await rowsOf(db, 'testFailures', variant)
    .select(['test', 'runId', 'position', 'flaky', 'reason'])
    .where('test', 'in', tests)
    .where('runId', '>=', runs.at(-1)?.runId ?? upTo)
    .execute();
  const found = new Map(failures.map((failure) => [`${failure.runId} ${failure.test}`, failure]));
  return tests.map((test) =>
    runs.map((run): TestRun => {
      const failure = found.get(`${run.runId} ${test}`);
      if (!failure) return { ...run, showing: 'passed' };
      const { flaky, position, reason } = failure;
      return { ...run, position, reason: reason ?? undefined, showing: flaky ? 'flaky' : 'failed' };
    }),
  );
}

/** The branch's last run of what a change is made on. That run may have started after the change's own. */
async function baseRun(db: Database, variant: Variant, { id, origin }: Run): Promise<number> {
  const exact = await rowsOf(db, 'variantRuns', { ...variant, commitId: origin.base ?? '' })
    .select((row) => row.fn.max('runId').as('runId'))
    .executeTakeFirst();
  return exact?.runId ?? id - 1;
}

/** Whose fault each of these failures of a job is. The empty name is the job itself. */
export async function blameFor(
  db: Database,
  run: Run,
  position: number,
  tests: readonly string[],
): Promise<Blame[]> {
  const variant = variantOf(run, position);
  const names = tests.map((test) => clip(test, longestTestName));
  const all = await timelines(db, variant, names, await baseRun(db, variant, run));
  return all.map((points) => blameOf(variant.branch, points));
}
