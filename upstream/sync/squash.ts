import { Log } from '../../backports/pick/log.ts';
import type { PullRecord } from '../../infra/forge/forge.ts';
import { readCommit } from '../../infra/git/history.ts';
import type { Mirror } from '../../infra/git/mirror.ts';
import type { Squash } from '../merge/plan.ts';

/**
 * The last sync that reached a branch without its history, among the pull requests of the sync's branch, the
 * newest first. Each one holds the repair of those before it. `empty` says that it was itself only a repair.
 */
export async function findSquash(
  mirror: Mirror,
  base: string,
  pulls: readonly PullRecord[],
): Promise<(Squash & { empty: boolean }) | undefined> {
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
