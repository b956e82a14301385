import { sql } from 'kysely';
import type { Database } from '../infra/db/database.ts';
import { rowsOf } from '../infra/db/rows.ts';
import { flakesIn } from '../reports/history/blame.ts';
import { runsRemembered, type TestRun, timelines, type Variant } from './timeline.ts';

type Place = Omit<Variant, 'job'>;

export async function branchesWithHistory(db: Database, repo: string): Promise<string[]> {
  const found = rowsOf(db, 'variantRuns', { repo }).select('branch').distinct();
  return (await found.execute()).map(({ branch }) => branch);
}

/** The tests that failed most often in the branch's recent runs. Few tests ever fail, so these hold the flaky ones. */
async function suspects(db: Database, place: Place) {
  const recent = await rowsOf(db, 'variantRuns', place)
    .select('runId')
    .distinct()
    .orderBy('runId', 'desc')
    .limit(runsRemembered)
    .execute();
  return rowsOf(db, 'testFailures', place)
    .select(['job', 'test'])
    .where('runId', '>=', recent.at(-1)?.runId ?? 0)
    .groupBy(['job', 'test'])
    .having(sql<boolean>`count(*) > 1 or sum(flaky) > 0`)
    .orderBy(sql`sum(flaky)`, 'desc')
    .orderBy(sql`count(*)`, 'desc')
    .limit(500)
    .execute();
}

export async function flakiest(db: Database, place: Place, limit: number) {
  const found = await suspects(db, place);
  const ranked: { job: string; test: string; flakes: number; runs: number }[] = [];
  for (const job of new Set(found.map((suspect) => suspect.job))) {
    const tests = found.filter((suspect) => suspect.job === job).map(({ test }) => test);
    for (const [index, points] of (await timelines(db, { ...place, job }, tests)).entries())
      ranked.push({ job, test: tests[index] ?? '', flakes: flakesIn(points), runs: points.length });
  }
  return ranked
    .filter(({ flakes }) => flakes > 0)
    .sort((a, b) => b.flakes / b.runs - a.flakes / a.runs)
    .slice(0, limit);
}

/** With `search`, only the tests whose names hold that text. */
export function slowest(db: Database, place: Place, limit: number, search?: string) {
  const pattern = `%${search?.toLowerCase().replace(/[\\%_]/g, '\\$&')}%`;
  return rowsOf(db, 'testStats', place)
    .select(['job', 'test', 'durationMs'])
    .$if(Boolean(search), (query) => query.where(sql<boolean>`lower(test) like ${pattern} escape '\\'`))
    .orderBy('durationMs', 'desc')
    .limit(limit)
    .execute();
}

/** One test in each variant that has run it, from its first run on. */
export async function historyOf(db: Database, place: Place, test: string) {
  const known = await rowsOf(db, 'testStats', { ...place, test })
    .select(['job', 'firstRun', 'durationMs'])
    .orderBy('job')
    .execute();
  const variants: { job: string; durationMs: number; flakes: number; points: TestRun[] }[] = [];
  for (const { job, firstRun, durationMs } of known) {
    const [all = []] = await timelines(db, { ...place, job }, [test]);
    const points = all.filter(({ runId, showing }) => runId >= firstRun || showing !== 'passed');
    variants.push({ job, durationMs, flakes: flakesIn(points), points });
  }
  return variants;
}
