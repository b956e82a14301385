import { type Commit, readCommit } from '../../infra/git/history.ts';
import { isUpstream, numberIn, type OriginalId, ownId } from '../ids.ts';
import type { Change } from '../pick/change.ts';
import { pullNumberOf, titleOf } from '../pick/messages.ts';
import { withPicker } from '../pick/picker.ts';
import { explain } from '../pick/prerequisites.ts';
import type { Obstacle, Prerequisite } from '../states.ts';
import type { RepositoryContext } from './context.ts';
import type { Original } from './store.ts';

/** This repository's pull request that brought a commit. The number in a subject may be upstream's, and a rebase leaves none. */
export async function originalOf(
  { store, repository: { forge } }: Pick<RepositoryContext, 'store' | 'repository'>,
  commit: Commit,
): Promise<OriginalId | undefined> {
  const known = await store.originalOfCommit(commit.id);
  if (known) return known;
  const named = pullNumberOf(commit);
  if (!named) return forge.pullOfCommit(commit.id).then((number) => (number ? ownId(number) : undefined));
  const merged =
    (await store.original(ownId(named)))?.pull.merged ?? (await forge.getPullRequest(named))?.merged;
  return merged?.commit === commit.id ? ownId(named) : undefined;
}

/** Why a pick conflicts, with the pull request of each commit that it names. It can be slow: see searches.ts. */
export async function obstacleOf(
  context: RepositoryContext & { original?: Original },
  change: Change,
  target: Commit,
  conflicts: string[],
): Promise<Obstacle> {
  const { git } = context.repository.mirror;
  const { prerequisites, added } = await withPicker(git, (picker) =>
    explain(picker, change, target, conflicts),
  );
  async function pullOf(commit: Commit) {
    if (context.original?.upstream) return { pullRequest: pullNumberOf(commit), upstream: true };
    const id = await originalOf(context, commit);
    return id && { pullRequest: numberIn(id), upstream: isUpstream(id) };
  }
  const describe = async (commit: Commit): Promise<Prerequisite> => ({
    commit: commit.id,
    title: titleOf(commit),
    ...(await pullOf(commit)),
  });
  return {
    conflicts,
    prerequisites: await Promise.all(prerequisites.commits.map(describe)),
    added: await Promise.all(
      added.map(async ({ path, commit }) => ({
        path,
        ...(await describe(await readCommit(git, commit))),
      })),
    ),
  };
}
