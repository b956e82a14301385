import { existsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { UsageError } from '../../../infra/errors.ts';
import { runResult } from '../../../runs/results.ts';
import {
  type ComparisonScope,
  forComparison,
  isPerformance,
  performanceWorkflow,
} from '../../../workflows/comparison.ts';
import type { Between } from '../../../workflows/plan/baselines.ts';
import { type Project, planHere } from '../local/project.ts';
import { type LocalRunFlags, runHere } from '../local/run-here.ts';

export interface ComparerFlags extends LocalRunFlags {
  workflow?: string;
  job?: string[];
  queries?: string;
  threshold?: number;
}

/** Compares commits by the working tree's config and tests. Their builds come from the cache that `run` fills. */
export function comparerIn(project: Project, flags: ComparerFlags, stream: NodeJS.WriteStream) {
  const source = performanceWorkflow(project.config, flags);
  if (flags.queries && !existsSync(flags.queries))
    throw new UsageError(`--queries: there is no ${flags.queries}.`);
  const given = {
    ...(flags.queries && {
      tests: relative(project.worktree.root, resolve(flags.queries)) || '.',
      thresholds: {},
    }),
    ...(flags.threshold && { threshold: flags.threshold }),
  };

  return async (between: Between, { jobs, tests, thresholds }: ComparisonScope) => {
    const workflow = forComparison(source, { ...given, ...(thresholds && { thresholds }) });
    const job = jobs ?? source.jobs.filter(isPerformance).map(({ name }) => name);
    const { plan, git } = await planHere(project, workflow, { job, test: tests, between });
    for (const planned of plan.jobs)
      if (!planned.at) planned.caching = { uncached: 'it was asked to measure now' };

    const run = await runHere(project, { plan, git }, flags, stream);
    return { run, result: await runResult(project.storage, run) };
  };
}
