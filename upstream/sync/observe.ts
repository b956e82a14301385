import { Log } from '../../backports/pick/log.ts';
import { UsageError } from '../../infra/errors.ts';
import type { PullRequest } from '../../infra/forge/forge.ts';
import { readCommit } from '../../infra/git/history.ts';
import type { Mirror } from '../../infra/git/mirror.ts';
import type { Policy, Repository } from '../../revisions/repository.ts';
import { syncBranchOf, type UpstreamConfig } from '../../workflows/config/upstream.ts';
import type { Squash } from '../merge/plan.ts';

/** One branch of the fork and its sync, as git and the forge show them. */
export interface SyncFacts {
  policy: Policy;
  branch: string;
  /** The tip of `branch`. */
  base: string;
  syncBranch: string;
  /** The tip of the sync's branch, if that is in use. */
  syncTip?: string;
  /** Its tip, if it is only left over from a finished pull request. */
  leftOverTip?: string;
  /** The pull requests of the sync's branch, the newest first. */
  pulls: PullRequest[];
  open?: PullRequest;
  /** `empty`: the squashed sync was itself only a repair. */
  squash?: Squash & { empty: boolean };
}

/**
 * The latest sync that was squashed or rebased, and is not repaired yet. `pulls` has the newest first.
 * Only the latest matters, since each sync includes the repair of those before it.
 */
async function findSquash(
  mirror: Mirror,
  base: string,
  pulls: readonly PullRequest[],
): Promise<SyncFacts['squash']> {
  const { git } = mirror;
  for (const { number, head, merged } of pulls) {
    if (!merged || !(await mirror.has(merged.commit)) || !(await git.isAncestor(merged.commit, base)))
      continue;
    if (!(await mirror.has(head.commit))) await mirror.update(number);
    if (await git.isAncestor(head.commit, base)) return undefined;
    const landed = await readCommit(git, merged.commit);
    // To record a reverted sync as merged would lose upstream's changes for good.
    if (await (await Log.read(git, base, landed.id)).revertOf(landed, [], number)) continue;
    const empty = landed.tree === (await git.resolve(`${landed.id}^^{tree}`));
    return { pullRequest: number, head: head.commit, empty };
  }
  return undefined;
}

export async function observe(
  repository: Repository,
  config: UpstreamConfig,
  branch: string,
): Promise<SyncFacts> {
  const { forge, mirror } = repository;
  const syncBranch = syncBranchOf(config, branch);
  const pulls = (await forge.pullsFrom(syncBranch)).filter(({ base }) => base === branch);
  // After the listing, so that the mirror has every merge in it.
  await mirror.update();
  const policy = await repository.policy();
  const [base, tip] = [policy.branches.get(branch), policy.branches.get(syncBranch)];
  if (!base) throw new UsageError(`${repository.name} has no branch "${branch}".`);
  const open = pulls.find((pull) => pull.open);
  const isLeftOver =
    !tip ||
    (!open && pulls.some(({ head }) => head.commit === tip)) ||
    (await mirror.git.isAncestor(tip, base));
  const tips = isLeftOver ? { leftOverTip: tip } : { syncTip: tip };
  return {
    policy,
    branch,
    base,
    syncBranch,
    ...tips,
    pulls,
    open,
    squash: await findSquash(mirror, base, pulls),
  };
}
