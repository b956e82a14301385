import { treeWithFiles } from '../../infra/git/edit.ts';
import type { Git } from '../../infra/git/git.ts';
import { listTree, readBlobs } from '../../infra/git/tree.ts';
import { withLineEndsOf } from '../../infra/text/line-ends.ts';

type Trees = [before: string, after: string];

/**
 * The trees around a change, with these files in the line ends that they have in `onto`. Otherwise every line
 * of a `merge=union` file differs, and git keeps both versions of the whole file.
 */
export async function withBranchLineEnds(
  git: Git,
  trees: Trees,
  onto: string,
  paths: readonly string[],
): Promise<Trees> {
  let [before, after] = trees;
  for (const path of paths) {
    const found = await Promise.all([onto, ...trees].map((tree) => listTree(git, tree, [path])));
    const versions = found.flat().filter((entry) => entry.path === path && entry.mode.startsWith('100'));
    const [model, older, newer] = (await readBlobs(git, versions)).map((blob) => blob.toString('latin1'));
    const texts = model && older && newer && withLineEndsOf(model, older, newer);
    if (!texts) continue;
    const replace = (tree: string, side: 0 | 1) =>
      treeWithFiles(git, tree, [
        { path, mode: versions[side + 1]?.mode ?? '100644', content: Buffer.from(texts[side], 'latin1') },
      ]);
    [before, after] = await Promise.all([replace(before, 0), replace(after, 1)]);
  }
  return [before, after];
}
