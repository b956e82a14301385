import type { Database } from '../../infra/db/database.ts';
import { everyPool } from '../../infra/queue/memory.ts';
import type { RunnerInfo } from '../fleet.ts';

/** The pools, their runners, and the jobs that they hold or that wait for them. `named` pools are listed even when idle. */
export async function describeFleet(db: Database, present: readonly RunnerInfo[], named: Iterable<string>) {
  const open = await db
    .selectFrom('attempts')
    .innerJoin('jobs', (join) =>
      join.onRef('jobs.runId', '=', 'attempts.runId').onRef('jobs.position', '=', 'attempts.position'),
    )
    .select([
      'id',
      'jobs.repo',
      'jobs.runId',
      'jobs.position',
      'name',
      'pool',
      'runner',
      'queuedAt',
      'startedAt',
    ])
    .where('attempts.status', 'in', ['pending', 'running'])
    .orderBy('id')
    .execute();
  const serving = (name: string) => present.filter(({ pool }) => pool === name || pool === everyPool);
  const names = new Set([...named, ...open.map(({ pool }) => pool), ...present.map(({ pool }) => pool)]);
  names.delete(everyPool);

  const pools = [...names].sort().map((name) => {
    const own = open.filter(({ pool }) => pool === name);
    const queued = own.filter(({ runner }) => !runner);
    const runners = serving(name);
    return {
      name,
      runners: runners.length,
      queued: queued.length,
      running: own.length - queued.length,
      slots: runners.reduce((sum, { slots }) => sum + slots, 0),
      oldestQueuedAt: queued[0]?.queuedAt,
    };
  });
  const unserved = new Set(pools.filter(({ runners }) => runners === 0).map(({ name }) => name));
  const jobs = open.map(({ id, runner, queuedAt, startedAt, ...job }) => ({
    ...job,
    attempt: id,
    runner: runner ?? undefined,
    since: startedAt ?? queuedAt,
    stranded: !runner && unserved.has(job.pool),
  }));
  const rankOf = ({ stranded, runner }: (typeof jobs)[number]) => (stranded ? 0 : runner ? 1 : 2);
  return {
    pools,
    runners: present
      .map((each) => ({ ...each, busy: open.filter(({ runner }) => runner === each.name).length }))
      .sort((a, b) => a.pool.localeCompare(b.pool) || a.name.localeCompare(b.name)),
    jobs: jobs.sort((a, b) => rankOf(a) - rankOf(b)),
  };
}
