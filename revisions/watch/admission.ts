import { UsageError } from '../../infra/errors.ts';
import { platform } from '../../infra/installation.ts';
import { matchesName } from '../../infra/text/globs.ts';
import { howItOpensTheHost } from '../../jobs/config/containers.ts';
import { kindNamed } from '../../jobs/registry.ts';
import type { Trust } from '../../runs/origin.ts';
import type { Job } from '../../workflows/config/job.ts';
import type { Config } from '../../workflows/config/schema.ts';
import type { PlannedJob } from '../../workflows/plan/plan.ts';
import type { Policy } from '../policy.ts';
import type { Block } from '../revision.ts';

/** Thrown where a revision cannot get its runs. */
export class Blocked extends UsageError {
  constructor(readonly block: Block) {
    super(block.reason);
  }
}

export interface RunTrust {
  trust: Trust;
  branch: string;
  /** For code that nobody here has read yet, such as upstream's. */
  noSecrets?: boolean;
}

function isGranted(policy: Config, name: string, { trust, branch, noSecrets }: RunTrust): boolean {
  const grant = Object.hasOwn(policy.secrets, name) ? policy.secrets[name] : undefined;
  if (!grant || noSecrets || trust === 'outsider') return false;
  return (
    (trust === 'branch' || grant.pullRequests) && (!grant.branches || matchesName(grant.branches, branch))
  );
}

/** How a job's own commands could reach the runner's machine, if they can. */
function howItReachesTheHost({ image, container, kind, buildsImage }: Job): string | undefined {
  if (buildsImage || kindNamed(kind).onHost) return undefined;
  return image ? howItOpensTheHost(container) : 'it has no image';
}

/** An image's build is less confined than a job, so an outsider's own Dockerfile is as unsafe as a process. */
function whyUnsafe(job: Job, changesImages: boolean): string | undefined {
  if (changesImages) return 'the pull request changes an image that it uses';
  return kindNamed(job.kind).onHost
    ? `the kind "${job.kind}" runs in no container`
    : howItReachesTheHost(job);
}

function poolForOutsider(policy: Config, job: Job, separateRunners: boolean, changesImages: boolean): string {
  const platformOf = (pool: string) => policy.pools[pool]?.platform ?? platform;
  const setAside = Object.keys(policy.pools).filter(
    (pool) => policy.pools[pool]?.outsiders && platformOf(pool) === platformOf(job.pool),
  );
  const pool = setAside.includes(job.pool) ? job.pool : setAside[0];
  if (pool && separateRunners) return pool;
  const unsafe = whyUnsafe(job, changesImages);
  if (!unsafe) return job.pool;
  throw new Blocked({
    evidence: `job "${job.name}": ${unsafe}`,
    status: 'pending',
    reason: "No runner is set aside for outsiders' code",
    advice: pool
      ? "The server runs every job on its own machine. Give the outsiders' pool runners of its own (`REDIS_URL`), " +
        'or start the server with `--allow-outsiders` if that machine is disposable. Then comment `/rerun`.'
      : "A process is no sandbox, so an outsider's code runs only in a container or on machines set aside for it. " +
        "In the default branch's config, give each job an `image`, or add `pools: { outsiders: { outsiders: true } }` " +
        'and start runners with `--pool outsiders`.',
  });
}

/** Why only trusted branches may use a pool, if that is so. */
export function whyClosed({ config, outdated, defaultBranch }: Policy, pool: string): Block | undefined {
  if (config.pools[pool]?.branchesOnly)
    return { status: 'failed', reason: 'A job asks for a pool that is kept for trusted branches' };
  // The default pool stays open, so that the change that mends the config can be tested.
  if (!outdated || pool === 'default' || Object.hasOwn(config.pools, pool)) return undefined;
  if (config.workflows.some(({ on, jobs }) => on.pullRequest && jobs.some((job) => job.pool === pool)))
    return undefined;
  return {
    status: 'pending',
    reason: `The pool "${pool}" is closed while the config of ${defaultBranch} is wrong`,
    advice: 'That config may keep the pool for trusted branches. This is tried again when it changes.',
  };
}

/** What policy makes of each job's wishes, at this level of trust. */
export function admitter(whole: Policy, run: RunTrust, separateRunners: boolean) {
  const policy = whole.config;
  return (job: Job, { changesImages = false } = {}): Pick<PlannedJob, 'pool' | 'platform' | 'secrets'> => {
    const pool =
      run.trust === 'outsider' ? poolForOutsider(policy, job, separateRunners, changesImages) : job.pool;
    const closed = run.trust !== 'branch' && whyClosed(whole, pool);
    if (closed) throw new Blocked({ ...closed, evidence: `job "${job.name}", pool "${pool}"` });
    const gap = policy.pools[pool]?.containers && howItReachesTheHost(job);
    if (gap) {
      throw new Blocked({
        status: 'failed',
        reason: 'A job is not confined, and its pool requires containers',
        evidence: `job "${job.name}", pool "${pool}": ${gap}`,
        advice:
          'Give it an `image`, with no privileges, no folder of the machine and a network of its own, or move it to another pool.',
      });
    }
    // Outsiders' code may still be running on those machines, or have taken the pool's token.
    const wanted = policy.pools[pool]?.outsiders ? [] : job.secrets;
    const secrets = wanted.filter((name) => isGranted(policy, name, run));
    return { pool, platform: policy.pools[pool]?.platform ?? platform, secrets };
  };
}
