import { UsageError } from '../../../infra/errors.ts';
import { isFinished } from '../../../reports/result.ts';
import { listRuns } from '../../../revisions/browse/runs.ts';
import type { Policy } from '../../../revisions/repository.ts';
import { isTrustedBranch } from '../../../revisions/trust.ts';
import { attemptsOf, criticalPath, describeJob } from '../../../runs/browse/jobs.ts';
import { rerunByHand, whyNoRerun } from '../../../runs/browse/rerun.ts';
import type { Run, RunSummary } from '../../../runs/run.ts';
import { inRepo } from '../api/paging.ts';
import * as api from '../api/runs.ts';
import { describer, type Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import { type Services, servedNamed } from '../services.ts';

export function runView({ origin, ...run }: RunSummary): api.RunView {
  const { trigger, trust, title, branch, head, pullRequest, actor } = origin;
  return { ...run, trigger, trust, title, branch, commit: head, pullRequest, actor };
}

export async function runNumbered({ coordinator }: Services, id: number): Promise<Run> {
  const run = await coordinator.get(id);
  if (!run) throw new HttpError(404, `There is no run ${id}.`);
  return run;
}

async function runDetail(services: Services, id: number): Promise<api.RunDetail> {
  const run = await runNumbered(services, id);
  const attempts = run.states.map((): Awaited<ReturnType<typeof attemptsOf>> => []);
  for (const attempt of await attemptsOf(services.db, id)) attempts[attempt.position]?.push(attempt);
  return {
    ...runView(run),
    inputs: run.plan.inputs,
    jobs: attempts.map((own, position) => describeJob(run, position, own, services.attempts.held)),
    criticalPath: criticalPath(run),
    cannotRerun: await whyNoRerun(services.db, run),
  };
}

function manualWorkflows({ config, defaultBranch, branches }: Policy): api.ManualWorkflows {
  const isNamed = (branch: string) => isTrustedBranch({ config, defaultBranch }, branch, []);
  const workflows = config.workflows
    .filter(({ on }) => on.manual)
    .map(({ name, on }) => ({
      name,
      inputs: Object.entries(on.manual?.inputs ?? {}).map(([name, input]) => ({
        ...input,
        name,
        default: input.default?.toString(),
      })),
    }));
  return {
    defaultBranch,
    workflows,
    branches: [...new Set([defaultBranch, ...[...branches.keys()].filter(isNamed)])],
  };
}

export function runRoutes(routes: Routes, services: Services): void {
  const { db, coordinator, served } = services;
  const about = describer('runs');
  const params = api.runParams;

  const listing = about('Runs, the newest first', api.runList, { querystring: api.runsQuery });
  routes.get('/runs', listing, async ({ query }) => {
    const repos =
      query.repo === undefined ? [...served.keys()] : [servedNamed(services, query.repo).repository.name];
    const { runs, ...rest } = await listRuns(db, repos, query);
    return { ...rest, runs: runs.map(({ run, jobs }) => ({ ...runView(run), jobs })) };
  });

  const one = about('A run with its jobs', api.runDetail, { params });
  routes.get('/runs/:id', one, ({ params: { id } }) => runDetail(services, id));

  const cancelling = about('Cancel a run. A second time stops its `always` jobs too', api.runDetail, {
    params,
  });
  routes.post('/runs/:id/cancel', cancelling, async ({ params: { id }, actor }) => {
    if (isFinished((await runNumbered(services, id)).status))
      throw new UsageError(`Run ${id} has already finished.`);
    await coordinator.cancel(id, `cancelled by ${actor}`);
    return runDetail(services, id);
  });

  const again = about('Run jobs again, in place', api.rerunResult, { params, body: api.rerunOrder });
  routes.post('/runs/:id/rerun', again, async ({ params: { id }, body }) => ({
    started: await rerunByHand(coordinator, await runNumbered(services, id), body.jobs),
  }));

  const starting = about('Start a manual workflow', api.runDetail, { body: api.startOrder });
  routes.post('/runs', starting, async ({ body, actor }) => {
    const { branches } = servedNamed(services, body.repo).watch;
    return runDetail(services, await branches.startByHand({ ...body, actor }));
  });

  const manual = about("The default branch's manual workflows", api.manualWorkflows, { querystring: inRepo });
  routes.get('/workflows', manual, async ({ query }) =>
    manualWorkflows(await servedNamed(services, query.repo).repository.policy()),
  );
}
