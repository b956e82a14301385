import type { Git } from '../../infra/git/git.ts';
import { type Commit, listCommits, mergeBase, readCommit } from '../../infra/git/history.ts';
import { changedPaths } from '../../infra/git/tree.ts';
import { type Change, changeOf } from './change.ts';
import { type Picker, type PickTarget, tryPick, withPicker } from './picker.ts';

/** Where a patch's history left upstream's, and the paths that upstream has changed since. */
interface Parting {
  base: string;
  moved: Set<string>;
}

async function holds(picker: Picker, change: Change, onto: PickTarget): Promise<boolean> {
  const { clean, tree } = await tryPick(picker, change, onto);
  return clean && tree === onto.tree;
}

/** The commit of `against` that took in a patch as part of something larger, when picking the patch there changes nothing. */
async function acceptorOf(picker: Picker, patch: Commit, against: Commit, { base, moved }: Parting) {
  const { git } = picker;
  const change = await changeOf(git, [patch]);
  if (change.paths.length === 0 || !change.paths.every((path) => moved.has(path))) return undefined;
  // What only undoes another of the fork's patches changes nothing upstream either, and never did.
  if (!(await holds(picker, change, against)) || (await holds(picker, change, await readCommit(git, base))))
    return undefined;
  const edits = await listCommits(git, ['--first-parent', '--reverse', against.id, `^${base}`], change.paths);
  let [lacking, having] = [-1, edits.length - 1];
  while (having - lacking > 1) {
    const middle = (lacking + having) >> 1;
    if (await holds(picker, change, edits[middle] as Commit)) having = middle;
    else lacking = middle;
  }
  return edits[having]?.id;
}

/** For the patches whose changes upstream's files have come to hold: the upstream commit since which they do. */
export async function byContents(
  git: Git,
  patches: readonly Commit[],
  against: string,
): Promise<Map<string, string>> {
  const found = new Map<string, string>();
  if (patches.length === 0) return found;
  const tip = await readCommit(git, against);
  await withPicker(git, async (picker) => {
    let previous: (Parting & { patch: string }) | undefined;
    for (const patch of patches) {
      // A run of patches left upstream at one place, which is costly to find when upstream is far ahead.
      const base =
        previous && previous.patch === patch.parents[0]
          ? previous.base
          : await mergeBase(git, patch.id, against);
      if (!base) continue;
      const moved =
        previous?.base === base ? previous.moved : new Set(await changedPaths(git, base, against));
      previous = { patch: patch.id, base, moved };
      const acceptor = await acceptorOf(picker, patch, tip, previous);
      if (acceptor) found.set(patch.id, acceptor);
    }
  });
  return found;
}
