import { existsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { UsageError } from '../../../infra/errors.ts';
import { suggest } from '../../../infra/text/wording.ts';
import type { Result } from '../../../reports/result.ts';
import { runResult } from '../../../runs/results.ts';
import type { Run } from '../../../runs/run.ts';
import type { Job } from '../../../workflows/config/job.ts';
import type { Config, Workflow } from '../../../workflows/config/schema.ts';
import { chooseWorkflow } from '../../../workflows/load/parse.ts';
import type { Between } from '../../../workflows/plan/baselines.ts';
import { expand, nodesByName } from '../../../workflows/plan/expand.ts';
import { showProgress } from '../local/progress.ts';
import { type Project, planHere } from '../local/project.ts';
import { runHere } from '../local/run-here.ts';

export interface ComparerFlags {
  workflow?: string;
  job?: string[];
  queries?: string;
  threshold?: number;
  concurrency?: number;
  cache?: boolean;
  verbose?: boolean;
}

/** What one comparison covers. */
export interface Scope {
  jobs?: string[];
  tests?: string[];
  /** Replaces every threshold of the config and the tests, for these queries. */
  thresholds?: Record<string, number>;
}

export type Compared = { run: Run; result: Result };
export type Comparer = (between: Between, scope: Scope) => Promise<Compared>;

const isPerformance = (job: Job) => job.kind === 'performance';

/** The names by which a workflow's performance jobs can be asked for. */
function namesIn(workflow: Workflow, config: Config): string[] {
  return [...nodesByName(expand(workflow, config.file).filter(({ job }) => isPerformance(job))).keys()];
}

function workflowFor(config: Config, flags: ComparerFlags): Workflow {
  const candidates = flags.workflow ? [chooseWorkflow(config, flags.workflow)] : config.workflows;
  const names = candidates.map((workflow) => namesIn(workflow, config));
  const [wanted] = flags.job ?? [];
  const chosen = names.findIndex((each) => (wanted ? each.includes(wanted) : each.length > 0));
  const known = names[chosen] ?? names.flat();
  if (known.length === 0) {
    const where = flags.workflow ? `The workflow "${flags.workflow}"` : config.file;
    throw new UsageError(
      `${where} has no job of the kind "performance", which says what to build and time. Add one.`,
    );
  }
  const unknown = flags.job?.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new UsageError(`There is no performance job "${unknown}". ${suggest(unknown, known)}`);
  return candidates[chosen] as Workflow;
}

/** Compares commits by the working tree's config and tests. Their builds come from the cache that `run` fills. */
export function comparerIn(project: Project, flags: ComparerFlags, stream: NodeJS.WriteStream): Comparer {
  const source = workflowFor(project.config, flags);
  if (flags.queries && !existsSync(flags.queries))
    throw new UsageError(`--queries: there is no ${flags.queries}.`);
  const given = {
    ...(flags.queries && {
      tests: relative(project.worktree.root, resolve(flags.queries)) || '.',
      thresholds: {},
    }),
    ...(flags.threshold && { threshold: flags.threshold }),
  };

  return async (between, { jobs, tests, thresholds }) => {
    const adapted = (job: Job): Job => ({
      ...job,
      // Shards would only take turns here. Nor may a slowdown be excused, or tried until it passes.
      shards: 1,
      allowFailure: false,
      retries: 0,
      options: { ...job.options, ...given, ...(thresholds && { thresholds }) },
    });
    const workflow = {
      ...source,
      name: 'compare',
      jobs: source.jobs.map((job) => (isPerformance(job) ? adapted(job) : job)),
    };
    const job = jobs ?? source.jobs.filter(isPerformance).map(({ name }) => name);
    const { plan, git } = await planHere(project, workflow, { job, test: tests, between });
    for (const planned of plan.jobs)
      if (!planned.at) planned.caching = { uncached: 'it was asked to measure now' };

    const { observe, stop } = await showProgress(stream, flags.verbose);
    const options = { plan, git, observe, concurrency: flags.concurrency, fresh: flags.cache === false };
    const run = await runHere(project, options).finally(stop);
    return { run, result: await runResult(project.storage, run) };
  };
}
