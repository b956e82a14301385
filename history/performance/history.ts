import type { Database } from '../../infra/db/database.ts';
import { findRow, rowsOf } from '../../infra/db/rows.ts';
import { shellQuote, shortId } from '../../infra/text/wording.ts';
import { type Comparison, median } from '../../reports/performance/timing.ts';

type Branch = { repo: string; branch: string };

/** How many of a job's latest runs the overview looks at. */
const recentRuns = 30;

/** None while the latest time is the best. */
function bisectCommand(job: string, name: string, points: { commit: string; timeMs: number }[]) {
  const last = points.at(-1);
  const best = points.findLast(({ timeMs }) => points.every((other) => timeMs <= other.timeMs));
  if (!last || !best || best.commit === last.commit) return undefined;
  const range = [best, last].map(({ commit }) => shortId(commit)).join(' ');
  return `forkwright compare ${range} --job=${shellQuote(job)} --bisect=${shellQuote(name)}`;
}

/** One query's times on a branch, oldest first. */
export async function historyOf(db: Database, place: Branch & { job: string; digest: string }) {
  const query = await findRow(db, 'queries', place);
  if (!query) return undefined;
  const points = await rowsOf(db, 'queryTimes', { queryId: query.id })
    .select(['runId', 'position', 'commitId as commit', 'measuredAt', 'timeMs', 'change', 'verdict'])
    .orderBy('runId')
    .$narrowType<{ verdict: Comparison['verdict'] }>()
    .execute();
  return {
    ...place,
    name: query.name,
    query: query.text,
    points,
    bisect: bisectCommand(place.job, query.name, points),
  };
}

export async function branchesTimed(db: Database, repo: string): Promise<string[]> {
  const found = rowsOf(db, 'queries', { repo }).select('branch').distinct();
  return (await found.orderBy('branch').execute()).map(({ branch }) => branch);
}

/** The last few times against the first few, which shows a slowdown that came in steps too small to flag. */
function trendOf(times: readonly number[]): number {
  const few = Math.max(1, Math.min(5, times.length >> 1));
  const [then, now] = [median(times.slice(0, few)), median(times.slice(-few))];
  return then > 0 ? now / then - 1 : 0;
}

async function recentOfJob(db: Database, place: Branch & { job: string }) {
  const ofJob = db
    .selectFrom('queries')
    .innerJoin('queryTimes', 'queryId', 'id')
    .where((where) => where.and({ 'queries.repo': place.repo, branch: place.branch, job: place.job }));
  const runs = await ofJob.select('runId').distinct().orderBy('runId', 'desc').limit(recentRuns).execute();
  const points = await ofJob
    .select(['id', 'timeMs', 'verdict'])
    .where('runId', '>=', runs.at(-1)?.runId ?? 0)
    .orderBy('runId')
    .execute();
  const recent = new Map<number, { times: number[]; slowdowns: number }>();
  for (const { id, timeMs, verdict } of points) {
    const known = recent.get(id) ?? { times: [], slowdowns: 0 };
    known.times.push(timeMs);
    if (verdict === 'slower') known.slowdowns++;
    recent.set(id, known);
  }
  return recent;
}

/** The queries that a branch's jobs have timed lately: those with a confirmed slowdown first, then by their trend. */
export async function overviewOf(db: Database, place: Branch) {
  const queries = await rowsOf(db, 'queries', place)
    .select(['id', 'job', 'digest', 'name', 'text as query'])
    .orderBy('id')
    .execute();
  const rows = [];
  for (const job of new Set(queries.map((query) => query.job))) {
    const recent = await recentOfJob(db, { ...place, job });
    for (const { id, ...query } of queries) {
      const found = recent.get(id);
      if (found) rows.push({ ...query, ...found, trend: trendOf(found.times) });
    }
  }
  return rows.sort((a, b) => Math.sign(b.slowdowns) - Math.sign(a.slowdowns) || b.trend - a.trend);
}
