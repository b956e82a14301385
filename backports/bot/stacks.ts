import type { RepositoryContext } from './context.ts';
import type { Original } from './store.ts';

/** Ends the search where branches were merged into each other in a circle. */
const tallestStack = 20;

/**
 * The commit with which a stacked pull request reached the default branch, if it has. A squash further down the
 * stack leaves no ancestry, so the pull requests that carried it are followed.
 */
export async function arrivalOf(context: RepositoryContext, { base, merged }: Original['pull']) {
  const { mirror, forge } = context.repository;
  const { defaultBranch, branches } = context.policy;
  const holds = async (tip: string | undefined, commit: string) =>
    tip !== undefined && (await mirror.has(commit)) && mirror.git.isAncestor(commit, tip);

  async function follow(branch: string, commit: string, height: number): Promise<string | undefined> {
    if (branch === defaultBranch || (await holds(branches.get(defaultBranch), commit))) return commit;
    for (const next of height < tallestStack ? await forge.pullsFrom(branch) : []) {
      if (!next.merged) continue;
      if (!(await mirror.has(next.head.commit))) await mirror.update(next.number);
      if (!(await mirror.has(next.head.commit)) || !(await holds(next.head.commit, commit))) continue;
      const arrival = await follow(next.base, next.merged.commit, height + 1);
      if (arrival) return arrival;
    }
    return undefined;
  }
  return merged && follow(base, merged.commit, 0);
}
