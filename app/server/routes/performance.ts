import { branchesTimed, historyOf, overviewOf } from '../../../history/performance/history.ts';
import { notableOf, summarizeTimings, worstFirst } from '../../../reports/performance/summary.ts';
import { testsOf } from '../../../runs/browse/tests.ts';
import { variantName } from '../../../runs/durations.ts';
import * as api from '../api/performance.ts';
import { describer, type Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import { branchNamed, type Services } from '../services.ts';
import { aboutJob, jobAsked, jobPath } from './jobs.ts';

const about = describer('performance');

function pageOf<Query extends { name: string; query: string }>(
  all: Query[],
  { text, offset, limit }: { text: string; offset: number; limit: number },
) {
  const wanted = text.trim().toLowerCase();
  const matching = all.filter(({ name, query }) => `${name}\n${query}`.toLowerCase().includes(wanted));
  return { total: matching.length, queries: matching.slice(offset, offset + limit) };
}

/** What performance jobs measured: the samples of one job, and each query over time. */
export function performanceRoutes(routes: Routes, services: Services): void {
  const { db } = services;
  const summary = "Both builds' samples of each query of a performance job";
  routes.get(`${jobPath}/timings`, aboutJob(summary, api.jobTimings, api.timingsQuery), async (request) => {
    const { query } = request;
    const { run, job, attemptId } = await jobAsked(services, request);
    const tests = (attemptId !== undefined && (await testsOf(services.storage, attemptId))) || [];
    const queries = tests
      .flatMap((test) => (test.timing ? { ...test, ...test.timing, ...notableOf(test) } : []))
      .filter(({ finding }) => finding === (query.finding ?? finding))
      .sort(worstFirst)
      .map(({ comparison, measured, ...rest }) => ({
        ...rest,
        comparison: comparison && measured && { ...comparison, ...measured },
      }));
    return {
      branch: run.origin.branch,
      job: variantName(run.plan, job),
      baseline: job.baseline,
      counts: summarizeTimings(tests)?.counts ?? {},
      ...pageOf(queries, query),
    };
  });

  const overview = about(
    'The queries that a branch has timed lately, the most slowed first',
    api.performanceOverview,
    { querystring: api.overviewQuery },
  );
  routes.get('/performance', overview, async ({ query }) => {
    const place = await branchNamed(services, query);
    const branches = await branchesTimed(db, place.repo);
    return { branch: place.branch, branches, ...pageOf(await overviewOf(db, place), query) };
  });

  const history = about("One query's times on a branch", api.queryHistory, { querystring: api.historyQuery });
  routes.get('/performance/history', history, async ({ query: { job, digest, ...asked } }) => {
    const place = await branchNamed(services, asked);
    const found = await historyOf(db, { ...place, job, digest });
    if (!found) throw new HttpError(404, `${job} has not timed this query on ${place.branch}.`);
    return found;
  });
}
