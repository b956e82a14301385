import { listSome } from '../infra/text/wording.ts';
import { isFinished, type Status } from '../reports/result.ts';
import { definitionOf, type Plan, type PlannedJob } from '../workflows/plan/plan.ts';
import { type Run, stateAt } from './run.ts';

/** A job at an older commit counts only through the job that needs it. */
export function isRequired(plan: Plan, job: PlannedJob): boolean {
  return !definitionOf(plan, job).allowFailure && !job.at;
}

const weightiestFirst = [
  ['failed', 'failed', 'failed'],
  ['error', 'error', 'could not run'],
  ['cancelled', 'cancelled', 'cancelled'],
  ['dropped', 'failed', 'dropped'],
] as const;

/** The weightiest thing that is already known to keep a run from being green. */
export function firstObstacle(
  run: Pick<Run, 'plan' | 'states'>,
): { status: Status; reason: string } | undefined {
  for (const [jobStatus, status, words] of weightiestFirst) {
    const names = run.plan.jobs
      .filter((job, position) => stateAt(run, position).status === jobStatus && isRequired(run.plan, job))
      .map((job) => job.name);
    if (names.length > 0) return { status, reason: `${listSome(names)} ${words}` };
  }
  return undefined;
}

/** `passed` only when every required job has passed or was skipped by a condition. A run on hold is `skipped`. */
export function verdictOf(run: Pick<Run, 'plan' | 'states' | 'cancelled'>): {
  status: Status;
  reason?: string;
} {
  if (!run.states.every((state) => isFinished(state.status))) {
    return { status: run.states.some((state) => state.startedAt) ? 'running' : 'pending' };
  }
  if (run.cancelled) return { status: 'cancelled', reason: run.cancelled };
  const held =
    run.plan.hold && ({ status: 'skipped', reason: `the label "${run.plan.hold}" is set` } as const);
  return firstObstacle(run) ?? (held || { status: 'passed' });
}
