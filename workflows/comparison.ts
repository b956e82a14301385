import { UsageError } from '../infra/errors.ts';
import { suggest } from '../infra/text/wording.ts';
import type { Job } from './config/job.ts';
import type { Config, Workflow } from './config/schema.ts';
import { chooseWorkflow } from './load/parse.ts';
import { expand, nodesByName } from './plan/expand.ts';

/** What one comparison of two revisions covers. */
export interface ComparisonScope {
  jobs?: string[];
  tests?: string[];
  /** Replaces every threshold of the config and the tests, for these queries. */
  thresholds?: Record<string, number>;
}

export const isPerformance = (job: Job) => job.kind === 'performance';

/** The names by which a workflow's performance jobs can be asked for. */
function namesIn(workflow: Workflow, config: Config): string[] {
  return [...nodesByName(expand(workflow, config.file).filter(({ job }) => isPerformance(job))).keys()];
}

/** The workflow that was named, or else the first that has the performance jobs wanted. */
export function performanceWorkflow(config: Config, asked: { workflow?: string; job?: string[] }): Workflow {
  const candidates = asked.workflow ? [chooseWorkflow(config, asked.workflow)] : config.workflows;
  const names = candidates.map((workflow) => namesIn(workflow, config));
  const [wanted] = asked.job ?? [];
  const chosen = names.findIndex((each) => (wanted ? each.includes(wanted) : each.length > 0));
  const known = names[chosen] ?? names.flat();
  if (known.length === 0) {
    const where = asked.workflow ? `The workflow "${asked.workflow}"` : config.file;
    throw new UsageError(
      `${where} has no job of the kind "performance", which says what to build and time. Add one.`,
    );
  }
  const unknown = asked.job?.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new UsageError(`There is no performance job "${unknown}". ${suggest(unknown, known)}`);
  return candidates[chosen] as Workflow;
}

/** The workflow as a comparison runs it, with `options` put over those of its performance jobs. */
export function forComparison(workflow: Workflow, options: object): Workflow {
  // Shards would only take turns here. Nor may a slowdown be excused, or tried until it passes.
  const strict = { shards: 1, allowFailure: false, retries: 0 };
  const jobs = workflow.jobs.map((job) =>
    isPerformance(job) ? { ...job, ...strict, options: { ...job.options, ...options } } : job,
  );
  return { ...workflow, name: 'compare', jobs };
}
