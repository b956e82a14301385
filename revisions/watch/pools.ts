import { suggest } from '../../infra/text/wording.ts';
import type { ConfigFiles } from '../../workflows/config/files.ts';
import type { Plan } from '../../workflows/plan/plan.ts';
import type { Policy } from '../policy.ts';
import { Blocked, whyClosed } from './admission.ts';

/** The pools that runners can join, which are those with a token. A server that runs jobs itself serves any pool. */
export type ServedPools = 'any' | { names: readonly string[]; tokenVariable(pool: string): string };

function isServed(served: ServedPools, pool: string): boolean {
  return (
    served === 'any' || served.names.some((name) => served.tokenVariable(name) === served.tokenVariable(pool))
  );
}

/** Refuses a plan with a job that no runner could ever take. */
export function checkPools(served: ServedPools, { jobs }: Pick<Plan, 'jobs'>): void {
  const job = jobs.find(({ pool, skip }) => !skip && !isServed(served, pool));
  if (!job || served === 'any') return;
  throw new Blocked({
    status: 'failed',
    reason: `The config is wrong: there is no pool "${job.pool}". ${suggest(job.pool, served.names)}`.trim(),
    evidence: `job "${job.name}", pool "${job.pool}"`,
    advice:
      `Correct the name, or set \`${served.tokenVariable(job.pool)}\` on the server and start runners for that pool. ` +
      'After a change on the server, comment `/rerun`.',
  });
}

/** Reading a config.ts runs its code, so it needs a pool that the jobs of a pull request could use. */
export function poolForConfig(
  served: ServedPools,
  policy: Policy,
  entry: ConfigFiles['entry'] = 'config.ts',
): string {
  // The container that reads a config holds only Node.
  const lacksPython = (name: string) => entry === 'praktika' && policy.config.pools[name]?.containers;
  const usual = policy.config.workflows.flatMap(({ on, jobs }) => (on.pullRequest ? jobs : []));
  const pool = [...usual.map((job) => job.pool), 'default', ...(served === 'any' ? [] : served.names)].find(
    (name) => isServed(served, name) && !whyClosed(policy, name) && !lacksPython(name),
  );
  if (pool) return pool;
  throw new Blocked({
    status: 'failed',
    reason: 'No pool may read the config',
    advice:
      entry === 'praktika'
        ? 'Changed Python in `ci/` is read on a runner, in no container. Add a pool that is not kept for trusted branches, and does not require containers.'
        : 'A changed `config.ts` is read on a runner. Add a pool that is not kept for trusted branches.',
  });
}
