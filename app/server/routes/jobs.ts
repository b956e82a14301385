import { blameFor } from '../../../history/timeline.ts';
import type { Database } from '../../../infra/db/database.ts';
import { memoizeByKey } from '../../../infra/memoize.ts';
import { kindNamed } from '../../../jobs/registry.ts';
import { describeBlame } from '../../../reports/history/blame.ts';
import { isRed } from '../../../reports/result.ts';
import { reproduceCommand } from '../../../revisions/publish/views.ts';
import { attemptsOf, describeJob } from '../../../runs/browse/jobs.ts';
import { LogLines } from '../../../runs/browse/log-lines.ts';
import { whyNoRerun } from '../../../runs/browse/rerun.ts';
import { type ListedTest, pageOfTests, testsOf } from '../../../runs/browse/tests.ts';
import { isRemoved } from '../../../runs/retention/holdings.ts';
import { type Run, stateAt } from '../../../runs/run.ts';
import { commandWarnings } from '../../../workflows/config/command-warnings.ts';
import { definitionOf, jobAt } from '../../../workflows/plan/plan.ts';
import * as api from '../api/jobs.ts';
import { describer, type Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import type { Services } from '../services.ts';
import { runNumbered, runView } from './runs.ts';

export const jobPath = '/runs/:id/jobs/:position';

/** The options of a route under `jobPath` that answers with JSON. */
export const aboutJob = <Answer, Query>(summary: string, answer: Answer, querystring: Query) =>
  describer('jobs')(summary, answer, { params: api.jobParams, querystring });

/** The options of one that sends a file of an attempt. */
export const aboutJobFile = (summary: string) => ({
  schema: { summary, tags: ['jobs'], params: api.jobParams, querystring: api.ofAttempt },
});

/** The job that a request names, and the attempt whose log, tests and artifacts it wants. */
export async function jobAsked(
  services: Services,
  { params, query }: { params: { id: number; position: number }; query: { attempt?: number } },
) {
  const { id, position } = params;
  const run = await runNumbered(services, id);
  const job = run.plan.jobs[position];
  if (!job) throw new HttpError(404, `Run ${id} has no job ${position}.`);
  const state = stateAt(run, position);
  const attempts = await attemptsOf(services.db, id, position);
  const latest = state.attemptId ?? state.product?.attemptId;
  const { attempt: attemptId = latest } = query;
  if (attemptId !== latest && !attempts.some((each) => each.id === attemptId))
    throw new HttpError(404, `${job.name} has no attempt ${attemptId}.`);
  return { run, job, state, attempts, attemptId };
}

async function blameViews(
  db: Database,
  run: Run,
  position: number,
  tests: string[],
): Promise<api.BlameView[]> {
  if (tests.length === 0 || run.plan.evaluate || jobAt(run.plan, position).at) return [];
  const change = run.origin.pullRequest ? 'this PR' : 'this run';
  return (await blameFor(db, run, position, tests)).map((blame) => ({
    ...blame,
    words: describeBlame(blame, change),
  }));
}

function logRoutes(routes: Routes, services: Services): void {
  const { db, attempts } = services;
  const { logs } = attempts;

  const reading = aboutJob("Lines of a job's log", api.logPage, api.logQuery);
  routes.get(`${jobPath}/log`, reading, async (request) => {
    const { run, attemptId } = await jobAsked(services, request);
    if (attemptId === undefined) return { growing: false, bytes: 0, total: 0, lines: [] };
    const growing = attempts.held.has(attemptId);
    const log = await LogLines.open(db, logs, { repo: run.repo, attemptId });
    const lines = await log.read(request.query.from, request.query.limit);
    return { attempt: attemptId, growing, bytes: log.bytes, total: log.total, lines };
  });

  const searching = aboutJob('The lines of the log that hold a text', api.logMatches, api.logSearchQuery);
  routes.get(`${jobPath}/log/search`, searching, async (request, reply) => {
    const gone = new AbortController();
    reply.raw.once('close', () => gone.abort());
    const { run, attemptId } = await jobAsked(services, request);
    if (attemptId === undefined) return { lines: [], more: false };
    const log = await LogLines.open(db, logs, { repo: run.repo, attemptId });
    return log.search(request.query.text, request.query.from, gone.signal);
  });

  routes.get(`${jobPath}/log.txt`, aboutJobFile('The whole log, as text'), async (request, reply) => {
    const { attemptId } = await jobAsked(services, request);
    const log = attemptId === undefined ? undefined : await logs.read(attemptId);
    return reply.type('text/plain; charset=utf-8').send(log ?? '');
  });
}

export function jobRoutes(routes: Routes, services: Services): void {
  const { db, storage } = services;
  logRoutes(routes, services);

  routes.get(jobPath, aboutJob('One job', api.jobDetail, api.ofAttempt), async (request) => {
    const { run, job, state, attempts, attemptId = 0 } = await jobAsked(services, request);
    const { position } = request.params;
    const definition = definitionOf(run.plan, job);
    const { kind, description = kindNamed(kind).description } = definition;
    return {
      ...describeJob(run, position, attempts, services.attempts.held),
      run: runView(run),
      cannotRerun: await whyNoRerun(db, run),
      description,
      warnings: commandWarnings(definition),
      info: state.info,
      reproduce: job.at || run.plan.evaluate ? undefined : reproduceCommand(run, position),
      blame:
        state.status === 'failed' && !state.product?.tests?.failed
          ? (await blameViews(db, run, position, ['']))[0]
          : undefined,
      timed: Boolean(state.product?.tests?.timings),
      expired: await isRemoved(db, attemptId),
    };
  });

  // A report is parsed once for all the pages and searches of a visit.
  const parsed = memoizeByKey<ListedTest[] | undefined>(3, (tests) => (tests ? 60_000 : 0));
  const listing = aboutJob("A job's tests", api.jobTests, api.jobTestsQuery);
  routes.get(`${jobPath}/tests`, listing, async (request) => {
    const { run, attemptId } = await jobAsked(services, request);
    const tests =
      attemptId === undefined ? [] : await parsed(`${attemptId}`, () => testsOf(storage, attemptId));
    const page = pageOfTests(tests ?? [], request.query);
    const red = page.tests.filter(({ status }) => isRed(status));
    const names = red.map(({ name }) => name);
    const blames = await blameViews(db, run, request.params.position, names);
    return { ...page, tests: page.tests.map((test) => ({ ...test, blame: blames[red.indexOf(test)] })) };
  });
}
