import { listSome } from '../../infra/text/wording.ts';
import { type Notable, worstFirst } from '../../reports/performance/summary.ts';
import { formatChange } from '../../reports/performance/wording.ts';
import { type Run, stateAt } from '../../runs/run.ts';
import { definitionOf } from '../../workflows/plan/plan.ts';

export interface ReleaseComparison {
  /**
   * `none`: no job compares with a release, or there is no release yet. `unknown`: one does, and has not
   * judged all its queries, or not yet. `allowFailure` excuses nothing here.
   */
  state: 'slower' | 'clear' | 'unknown' | 'none';
  reason: string;
  /** The worst of each job, worst first. */
  slowdowns: (Notable & { job: string })[];
}

/** Whether these runs of one commit confirm a slowdown against the previous release. */
export function againstRelease(runs: readonly Pick<Run, 'plan' | 'states'>[]): ReleaseComparison {
  const jobs = runs.flatMap((run) =>
    run.plan.jobs.flatMap((job, position) => {
      if (definitionOf(run.plan, job).kind !== 'performance' || job.baseline?.name !== 'release') return [];
      const { status, reason, product } = stateAt(run, position);
      return { name: job.name, status, reason, notable: product?.tests?.timings?.notable ?? [] };
    }),
  );
  const slowdowns = jobs
    .flatMap(({ name: job, notable }) => notable.map((query) => ({ ...query, job })))
    .filter(({ finding }) => finding === 'slower')
    .sort(worstFirst);
  if (slowdowns.length > 0) {
    const worst = slowdowns.map(({ name, measured }) => `${name} (${formatChange(measured?.change ?? 0)})`);
    return {
      state: 'slower',
      reason: `it is slower than the previous release on ${listSome(worst)}`,
      slowdowns,
    };
  }
  if (jobs.length === 0)
    return { state: 'none', reason: 'no performance job compares it with a release', slowdowns };
  // A shard with no query of its own is skipped, which says nothing against the others.
  const measured = jobs.some(({ status }) => status === 'passed');
  const open = jobs.find(({ status }) => status !== 'passed' && !(measured && status === 'skipped'));
  if (!open) return { state: 'clear', reason: 'no query is slower than in the previous release', slowdowns };
  const reason = `the status of ${open.name} is ${open.status}${open.reason ? `: ${open.reason}` : ''}`;
  return { state: 'unknown', reason, slowdowns };
}
