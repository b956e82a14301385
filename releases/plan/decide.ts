import { againstRelease } from '../../history/performance/release.ts';
import { isFinished } from '../../reports/result.ts';
import { type Run, stateAt } from '../../runs/run.ts';
import { firstObstacle } from '../../runs/verdict.ts';
import type { Blocker, ReleasePlan, ReleaseRequest } from '../release.ts';
import { assetJobsIn } from './asset-jobs.ts';
import { pushRuns } from './runs.ts';

/** Undefined when the commit is green. Unknown is never green. */
export function ciBlocker(all: readonly Run[]): Blocker | undefined {
  const runs = pushRuns(all);
  if (!runs.some(({ plan }) => plan.jobs.some((job) => !job.skip)))
    return {
      id: 'ci missing',
      reason: 'CI has not tested this commit: no workflow with "push" has run on it',
    };
  for (const run of runs) {
    const reason = firstObstacle(run)?.reason ?? run.cancelled;
    if (reason) return { id: 'ci red', reason: `CI is red: ${reason}`, runId: run.id };
  }
  const open = runs.find(({ status }) => !isFinished(status));
  return open && { id: 'ci running', reason: `CI is still running "${open.workflow}"`, runId: open.id };
}

/** The blockers that follow from the runs on a commit. A nightly run's measurements count too. */
export function runBlockers(runs: readonly Run[]): Blocker[] {
  const { state, reason } = againstRelease(runs);
  const runId = runs.find((run) => againstRelease([run]).state === state)?.id;
  const unknown = `Its speed against the previous release is unknown: ${reason}`;
  return [
    ciBlocker(runs),
    state === 'slower' && { id: 'slower', reason: `Performance: ${reason}`, runId },
    state === 'unknown' && { id: 'speed unknown', reason: unknown, runId },
  ].flatMap((blocker) => blocker || []);
}

export function notOverridden(blockers: readonly Blocker[], { override, accept }: ReleaseRequest): Blocker[] {
  return blockers.filter(({ id }) => !override || (accept && !accept.includes(id)));
}

/**
 * Whether a release that has started may take its artifacts from these runs. Undefined means yes. The plan's blockers
 * were overridden, and any other that has come up since stops the release.
 */
export function decideBuild(
  plan: ReleasePlan,
  runs: readonly Run[],
): { waiting: string } | { stop: string } | undefined {
  const overridden = new Set(plan.blockers.map(({ id }) => id));
  const open = pushRuns(runs).find(({ status }) => !isFinished(status));
  if (open && !overridden.has('ci running') && (plan.rebuild || !overridden.has('ci red')))
    return { waiting: `Waiting for run ${open.id}, "${open.workflow}"` };
  const fresh = runBlockers(runs).find(({ id }) => !overridden.has(id));
  if (fresh) return { stop: `${fresh.reason}${fresh.runId ? ` (run ${fresh.runId})` : ''}.` };

  for (const { run, position, job } of assetJobsIn(pushRuns(runs), plan.conventions.assets)) {
    const { status } = stateAt(run, position);
    if (!isFinished(status)) return { waiting: `Waiting for ${job} in run ${run.id}` };
    if (status !== 'passed')
      return { stop: `There is nothing to publish from ${job}: its status in run ${run.id} is "${status}".` };
  }
  return undefined;
}
