import type { PullRequest } from '../../infra/forge/forge.ts';
import { readCommit } from '../../infra/git/history.ts';
import { isUpstream, numberIn } from '../ids.ts';
import type { Patch } from '../pick/patches.ts';
import { type Picker, tryPick } from '../pick/picker.ts';
import { presence } from '../pick/presence.ts';
import type { Backport } from '../states.ts';
import type { RepositoryContext } from './context.ts';
import { originalFrom } from './learn.ts';
import { originalOf } from './obstacles.ts';
import { changeOfOriginal } from './original.ts';
import { isWantedOn } from './targets.ts';

/**
 * The backport that a commit of a release branch stands for, though no label asks for it. A patch only leads to a pull
 * request. The branch must be shown to have all of that one's change, as for any other backport.
 */
export async function earlierBackport(
  context: RepositoryContext,
  picker: Picker,
  branch: string,
  { origin }: Patch,
): Promise<{ pull: PullRequest; backport: Backport } | undefined> {
  const { store, repository, policy } = context;
  const { git } = picker;
  const source = origin && (await git.resolve(`${origin}^{commit}`));
  const id = source && (await originalOf(context, await readCommit(git, source)));
  if (!id || isUpstream(id) || (await store.backport(id, branch))) return undefined;
  // A trailer may name the copy on another release branch, which is no original.
  const pull = await repository.forge.getPullRequest(numberIn(id));
  if (!pull?.merged || context.branches.some(({ name }) => name === pull.base)) return undefined;
  const original = await originalFrom(context, pull, { always: true, recent: false });
  if (!original || isWantedOn(branch, context, original)) return undefined;

  const change = await changeOfOriginal(context, original);
  const target = await readCommit(git, policy.branches.get(branch) ?? branch);
  const found = await presence(picker, change, target, await tryPick(picker, change, target));
  if (!found.present || found.evidence === 'ancestry') return undefined;
  const last = found.commits.at(-1);
  const since = (last ?? target).committedAt;
  return {
    pull,
    backport: { original: id, branch, state: 'present', commit: last?.id, since, foundInGit: true },
  };
}
