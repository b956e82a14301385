import { type Fix, fixOf, fullName, unlandedFixes, unseenFixes } from '../../backports/bot/releases.ts';
import { BackportStore } from '../../backports/bot/store.ts';
import { listIds } from '../../infra/git/history.ts';
import type { Policy, Repository } from '../../revisions/repository.ts';
import { branchesToRelease } from '../branches.ts';
import type { Blocker } from '../release.ts';
import type { BranchCommit } from './runs.ts';

/** The fixes that the branch must get and this commit lacks. */
export async function fixBlockers(
  repository: Repository,
  policy: Policy,
  place: BranchCommit,
): Promise<Blocker[]> {
  const { branch, commit } = place;
  const { git } = repository.mirror;
  const blocker = (fix: Fix, why: string): Blocker => ({
    id: `fix ${fix.id}`,
    reason: `${fullName(fix)} (${fix.title}) must be backported to ${branch}, and ${why}`,
    pullRequest: fix.number,
    upstream: fix.upstream,
  });
  // In the order in which a fix moves through them, so that one which moves meanwhile is not missed.
  const unseen = await unseenFixes(repository, policy, await branchesToRelease(repository, policy), place);
  const blockers = [
    ...unseen.map((fix) => blocker(fix, 'its backport has not been started yet')),
    ...(await unlandedFixes(repository, branch)).map(({ backport: { state, pull }, ...fix }) =>
      blocker(fix, `has not landed: its state is "${state}"${pull ? `, in #${pull.number}` : ''}`),
    ),
  ];
  const store = new BackportStore(repository.db, repository.name);
  const landings = await store.backports({ branch, states: ['merged', 'present'] });
  // A branch inherits most of its fixes, which are too many to ask git about one by one.
  const later = new Set(await listIds(git, [`refs/heads/${branch}`, `^${commit}`]));
  for (const { original, state, commit: landed } of landings) {
    if (!landed || (state === 'present' ? !later.has(landed) : await git.isAncestor(landed, commit)))
      continue;
    blockers.push(blocker(await fixOf(store, original), 'landed after this commit'));
  }
  return [...new Map(blockers.map((each) => [each.id, each])).values()];
}
