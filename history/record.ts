import { sql } from 'kysely';
import { type Database, inBatches } from '../infra/db/database.ts';
import { insertMissing, rowsOf } from '../infra/db/rows.ts';
import { clip } from '../infra/text/wording.ts';
import { isRed, leavesOf, longestTestName, type Result } from '../reports/result.ts';
import { variantName } from '../runs/durations.ts';
import { type Run, stateAt } from '../runs/run.ts';
import type { HistoryWriter } from '../runs/step.ts';
import { jobAt } from '../workflows/plan/plan.ts';
import { recordTimes } from './performance/record.ts';
import { variantOf } from './timeline.ts';

/** Of one job. A build that breaks every test must not fill the database. */
const mostFailures = 2000;

/** Only what has been merged makes history: a pull request's failures are its own. */
export function makesHistory({ origin, plan }: Run): boolean {
  return origin.trust === 'branch' && !plan.evaluate;
}

async function recordFailures(db: Database, run: Run, position: number, job: Result, tests: Result[]) {
  const [place, runId] = [variantOf(run, position), run.id];
  const ofJob = rowsOf(db, 'testFailures', { runId, position, flaky: 0 });
  const earlier = await ofJob.select('test').execute();
  const passed = new Set(tests.filter(({ status }) => status === 'passed').map(({ name }) => name));
  if (job.status === 'passed') passed.add('');
  const mended = earlier.map(({ test }) => test).filter((test) => passed.has(test));
  for (const batch of inBatches(mended)) {
    await db
      .updateTable('testFailures')
      .set({ flaky: 1 })
      .where((where) => where.and({ runId, position }))
      .where('test', 'in', batch)
      .execute();
  }

  const failing = tests.filter((test) => isRed(test.status) || test.flaky).slice(0, mostFailures);
  if (job.status === 'failed' && !failing.some((test) => isRed(test.status)))
    failing.push({ ...job, name: '' });
  const rows = failing.map(({ name: test, flaky, reason }) => ({
    ...place,
    test,
    runId,
    position,
    flaky: flaky ? 1 : 0,
    reason: reason ? clip(reason, 300) : null,
  }));
  await insertMissing(db, 'testFailures', rows);
}

async function recordStats(db: Database, run: Run, position: number, tests: Result[]) {
  const place = variantOf(run, position);
  const ran = new Map(tests.filter(({ status }) => status !== 'skipped').map((test) => [test.name, test]));
  const rows = [...ran.values()].map(({ name: test, status, durationMs }) => ({
    ...place,
    test,
    firstRun: run.id,
    lastRun: run.id,
    durationMs: status === 'passed' ? Math.round(durationMs) : 0,
  }));
  for (const batch of inBatches(rows)) {
    await db
      .insertInto('testStats')
      .values(batch)
      .onConflict((conflict) =>
        conflict.columns(['repo', 'branch', 'test', 'job']).doUpdateSet({
          lastRun: sql`case when excluded.last_run > test_stats.last_run then excluded.last_run else test_stats.last_run end`,
          durationMs: sql`case
            when excluded.duration_ms = 0 then test_stats.duration_ms
            when test_stats.duration_ms = 0 then excluded.duration_ms
            else (test_stats.duration_ms * 3 + excluded.duration_ms) / 4 end`,
        }),
      )
      .execute();
  }
}

/** Takes in one attempt's tests, also of an attempt that will be tried again. */
async function attemptEnded(db: Database, run: Run, position: number, job: Result): Promise<void> {
  if (!makesHistory(run)) return;
  if (stateAt(run, position).product?.tests?.timings) await recordTimes(db, run, position, job.children);
  if (jobAt(run.plan, position).at || (job.status !== 'passed' && job.status !== 'failed')) return;
  const tests = leavesOf(job.children)
    .filter(({ name }) => name !== '')
    .map((test) => ({ ...test, name: clip(test.name, longestTestName) }));
  await recordFailures(db, run, position, job, tests);
  await recordStats(db, run, position, tests);
}

/** Notes the variants that these jobs have completed, whether by running or from the cache. */
async function jobsChanged(db: Database, run: Run, changed: Iterable<number>): Promise<void> {
  if (!makesHistory(run)) return;
  const judged = (position: number) => ['passed', 'failed'].includes(stateAt(run, position).status);
  for (const position of changed) {
    const { at, definition, shard } = jobAt(run.plan, position);
    if (at || !judged(position)) continue;
    const place = variantOf(run, position);
    const unfinished = (other: (typeof run.plan.jobs)[number], index: number) =>
      other.definition === definition &&
      !other.at &&
      !judged(index) &&
      stateAt(run, index).status !== 'skipped' &&
      variantName(run.plan, other) === place.job;
    if (shard.count > 1 && run.plan.jobs.some(unfinished)) continue;
    const row = { ...place, runId: run.id, commitId: run.origin.commit, at: run.createdAt };
    await insertMissing(db, 'variantRuns', [row]);
  }
}

export const historyWriter: HistoryWriter = { attemptEnded, jobsChanged };
