import type { Database } from '../../infra/db/database.ts';
import { listSome } from '../../infra/text/wording.ts';
import { crashOf } from '../../reports/crash.ts';
import { isFinished, isRed, type Status } from '../../reports/result.ts';
import { definitionOf, jobAt, leadersOf } from '../../workflows/plan/plan.ts';
import type { Attempts } from '../attempts.ts';
import { type Run, stateAt } from '../run.ts';
import { isRequired } from '../verdict.ts';

/** Every attempt of a run, or of one of its jobs, oldest first. */
export async function attemptsOf(db: Database, runId: number, position?: number) {
  const rows = await db
    .selectFrom('attempts')
    .select(['id', 'position', 'status', 'reason', 'runner', 'queuedAt', 'startedAt', 'finishedAt'])
    .where((where) => where.and({ runId, ...(position !== undefined && { position }) }))
    .orderBy('id')
    .execute();
  return rows.map((row) => ({
    ...row,
    status: row.status as Status,
    reason: row.reason ?? undefined,
    runner: row.runner ?? undefined,
    startedAt: row.startedAt ?? undefined,
    finishedAt: row.finishedAt ?? undefined,
  }));
}

type Attempt = Awaited<ReturnType<typeof attemptsOf>>[number];

function whyOf(run: Run, position: number): string {
  const { status, reason, why, cached, product, attemptId, stopping } = stateAt(run, position);
  const job = jobAt(run.plan, position);
  if (cached) return `Cached: run ${product?.runId} passed it with the same inputs`;
  if (stopping) return `Stopping: ${stopping}`;
  if (status === 'skipped' || status === 'dropped' || status === 'cancelled')
    return `${{ skipped: 'Skipped', dropped: 'Dropped', cancelled: 'Cancelled' }[status]}: ${reason}`;
  if (status === 'pending' && attemptId !== undefined)
    return `Queued for the pool "${job.pool}": ${reason ?? why}`;
  if (status !== 'pending') return `${status === 'running' ? 'Running' : 'Ran'}${why ? `: ${why}` : ''}`;
  const awaited = leadersOf(job).filter((leader) => !isFinished(stateAt(run, leader).status));
  return `Waiting for ${listSome([...new Set(awaited)].map((leader) => jobAt(run.plan, leader).name)) || 'its turn'}`;
}

/** What the pages of a run say about one job. `attempts` are its own. */
export function describeJob(run: Run, position: number, attempts: Attempt[], held: Attempts['held']) {
  const job = jobAt(run.plan, position);
  const { status, reason, cached = false, product, attemptId = 0 } = stateAt(run, position);
  return {
    position,
    status,
    reason,
    cached,
    attempts,
    name: job.name,
    shard: job.shard,
    pool: job.pool,
    group: `${definitionOf(run.plan, job).name}${job.at ? ` at ${job.at.name}` : ''}`,
    variant: Object.values(job.matrix).join(', '),
    why: whyOf(run, position),
    cachedFrom: cached ? product?.runId : undefined,
    required: isRequired(run.plan, job),
    leaders: [...new Set(leadersOf(job))],
    durationMs: product?.durationMs,
    crash: isRed(status) ? crashOf(stateAt(run, position)) : undefined,
    progress: held.get(attemptId)?.progress,
    tests: product?.tests,
  };
}

/** The chain that the run's end waited for: the job that ended last, what that waited longest for, and so on. */
export function criticalPath(run: Run): number[] {
  const wasQueued = (position: number) => stateAt(run, position).queuedAt !== undefined;
  const endOf = (position: number) => stateAt(run, position).finishedAt ?? Number.MAX_SAFE_INTEGER;
  const lastOf = (positions: number[]) => positions.toSorted((a, b) => endOf(b) - endOf(a))[0];
  const path: number[] = [];
  let position = lastOf([...run.states.keys()].filter(wasQueued));
  while (position !== undefined) {
    // A cached or skipped job takes no time, but what it waited for does.
    if (wasQueued(position)) path.unshift(position);
    position = lastOf(leadersOf(jobAt(run.plan, position)));
  }
  return path;
}
