import type { Database } from '../../infra/db/database.ts';
import { rowsOf, upsert } from '../../infra/db/rows.ts';
import { clip } from '../../infra/text/wording.ts';
import { median } from '../../reports/performance/timing.ts';
import type { Result } from '../../reports/result.ts';
import type { Run } from '../../runs/run.ts';
import { variantOf } from '../timeline.ts';

/** Points of one query's history. Older ones are removed. */
export const mostPoints = 500;

/** Adds a performance job's times to its branch's history. */
export async function recordTimes(
  db: Database,
  run: Run,
  position: number,
  tests: readonly Result[],
): Promise<void> {
  const { repo, origin, id: runId } = run;
  for (const { name, timing } of tests) {
    if (!timing?.comparison) continue;
    const { samples, change, verdict } = timing.comparison;
    const { id: queryId } = await db
      .insertInto('queries')
      .values({ ...variantOf(run, position), digest: timing.digest, name, text: clip(timing.query, 1000) })
      .onConflict((conflict) => conflict.columns(['repo', 'branch', 'job', 'digest']).doUpdateSet({ name }))
      .returning('id')
      .executeTakeFirstOrThrow();
    const point = {
      repo,
      position,
      commitId: origin.commit,
      measuredAt: run.createdAt,
      timeMs: median(samples.new),
      change,
      verdict,
    };
    await upsert(db, 'queryTimes', { queryId, runId }, point);
    const newest = rowsOf(db, 'queryTimes', { queryId }).select('runId').orderBy('runId', 'desc');
    await db
      .deleteFrom('queryTimes')
      .where('queryId', '=', queryId)
      .where('runId', '<=', newest.limit(1).offset(mostPoints))
      .execute();
  }
}
