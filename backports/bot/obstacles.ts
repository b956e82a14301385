import { type Commit, readCommit } from '../../infra/git/history.ts';
import type { Change } from '../pick/change.ts';
import { pullNumberOf, titleOf } from '../pick/messages.ts';
import { explain } from '../pick/pick.ts';
import type { Picker } from '../pick/picker.ts';
import type { Obstacle, Prerequisite } from '../states.ts';
import type { RepositoryContext } from './context.ts';
import type { Original } from './store.ts';

/** This repository's pull request that brought a commit. The number in a subject may be upstream's, and a rebase leaves none. */
export async function numberOf(
  { store, repository }: Pick<RepositoryContext, 'store' | 'repository'>,
  commit: Commit,
) {
  const known = await store.numberOfCommit(commit.id);
  const named = pullNumberOf(commit);
  if (known || !named) return known ?? repository.forge.pullOfCommit(commit.id);
  const merged =
    (await store.original(named))?.pull.merged ?? (await repository.forge.getPullRequest(named))?.merged;
  return merged?.commit === commit.id ? named : undefined;
}

function upstreamNumberOf(commit: Commit): number | undefined {
  const number = pullNumberOf(commit);
  return number && -number;
}

/** Why a pick conflicts, with the pull request of each commit that it names. */
export async function obstacleOf(
  scene: RepositoryContext & { original?: Original },
  picker: Picker,
  change: Change,
  target: Commit,
  conflicts: string[],
): Promise<Obstacle> {
  const { prerequisites, added } = await explain(picker, change, target, conflicts);
  const describe = async (commit: Commit): Promise<Prerequisite> => ({
    commit: commit.id,
    title: titleOf(commit),
    pullRequest: scene.original?.upstream ? upstreamNumberOf(commit) : await numberOf(scene, commit),
  });
  return {
    conflicts,
    prerequisites: await Promise.all(prerequisites.commits.map(describe)),
    added: await Promise.all(
      added.map(async ({ path, commit }) => ({
        path,
        ...(await describe(await readCommit(picker.git, commit))),
      })),
    ),
  };
}
