import { lastPriority } from '../infra/queue/queue.ts';
import { isFinished, isRed } from '../reports/result.ts';
import { followersOf, inOrder } from '../workflows/plan/graph.ts';
import { definitionOf, jobAt, leadersOf, type Plan } from '../workflows/plan/plan.ts';
import { type Run, stateAt } from './run.ts';

// Pure functions from stored facts to what happens next.

export type Decision = 'wait' | 'start' | { status: 'skipped' | 'dropped' | 'cancelled'; reason: string };

const pastTense = {
  failed: 'failed',
  error: 'could not run',
  dropped: 'was dropped',
  cancelled: 'was cancelled',
};

/** What to do with a job that has not been queued. */
export function decide(run: Pick<Run, 'plan' | 'states' | 'cancelled'>, position: number): Decision {
  const { plan, cancelled } = run;
  const job = jobAt(plan, position);
  if (job.skip) return { status: 'skipped', reason: job.skip };
  const leaders = leadersOf(job);
  const ready = () => (leaders.every((leader) => isFinished(stateAt(run, leader).status)) ? 'start' : 'wait');
  if (definitionOf(plan, job).always) return ready();
  if (cancelled) return { status: 'cancelled', reason: cancelled };

  let skip: Decision | undefined;
  for (const [index, leader] of leaders.entries()) {
    const { status } = stateAt(run, leader);
    if (status === 'passed' || status === 'pending' || status === 'running') continue;
    const other = jobAt(plan, leader);
    const needed = index < job.needs.length;
    if (status === 'skipped') {
      if (needed) skip ??= { status, reason: `it needs "${other.name}", which was skipped` };
    } else if (needed || !isRed(status) || !definitionOf(plan, other).allowFailure) {
      return { status: 'dropped', reason: `"${other.name}" ${pastTense[status]}` };
    }
  }
  return ready() === 'wait' ? 'wait' : (skip ?? 'start');
}

export function followersIn(plan: Plan): Map<number, number[]> {
  return followersOf([...plan.jobs.keys()], (position) => leadersOf(jobAt(plan, position)));
}

/** For each job, the time from its start to the end of the longest path behind it. */
export function remainingPaths(plan: Plan, durations: ReadonlyMap<string, number>): number[] {
  const known = plan.jobs.flatMap(({ name }) => durations.get(name) ?? []).sort((a, b) => a - b);
  const usual = known[known.length >> 1] ?? 1;
  const followers = followersIn(plan);
  const paths: number[] = Array(plan.jobs.length).fill(0);
  for (const position of inOrder([...plan.jobs.keys()], (each) => followers.get(each) ?? [])) {
    const { name, skip } = jobAt(plan, position);
    const behind = (followers.get(position) ?? []).reduce(
      (most, next) => Math.max(most, paths[next] ?? 0),
      0,
    );
    paths[position] = behind + (skip ? 0 : Math.max(1, durations.get(name) ?? usual));
  }
  return paths;
}

const ranks = 1024;

/** For each job, its place among its run's jobs: 0 for the longest remaining path. */
export function ranksOf(plan: Plan, durations: ReadonlyMap<string, number>): number[] {
  const paths = remainingPaths(plan, durations);
  const distinct = [...new Set(paths)].sort((a, b) => b - a);
  const scale = Math.min(1, ranks / distinct.length);
  const rankOf = new Map(distinct.map((path, index) => [path, Math.floor(index * scale)]));
  return paths.map((path) => rankOf.get(path) ?? 0);
}

/** Older runs go first, so that each finishes soon and none starves. `turn` counts the runs since the last idle moment. */
export function priorityOf(turn: number, rank: number): number {
  return 1 + Math.min(turn, Math.floor(lastPriority / ranks) - 1) * ranks + rank;
}

/** The jobs to reset so that these can run again: with the leaders that stopped them, and the followers that they stopped. */
export function rerunSet(run: Pick<Run, 'plan' | 'states'>, asked: readonly number[]): number[] {
  const statusOf = (position: number) => stateAt(run, position).status;
  const neverRan = (position: number) => ['dropped', 'cancelled'].includes(statusOf(position));
  const again = new Set(asked.filter((position) => isFinished(statusOf(position))));
  for (const position of again) {
    if (!neverRan(position)) continue;
    for (const leader of leadersOf(jobAt(run.plan, position))) {
      if (neverRan(leader) || isRed(statusOf(leader))) again.add(leader);
    }
  }
  const followers = followersIn(run.plan);
  for (const position of again) {
    for (const follower of followers.get(position) ?? []) {
      const cleansUp =
        definitionOf(run.plan, jobAt(run.plan, follower)).always && isFinished(statusOf(follower));
      if (statusOf(follower) === 'dropped' || cleansUp) again.add(follower);
    }
  }
  return [...again];
}
