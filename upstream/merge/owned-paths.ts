import { editTree } from '../../infra/git/edit.ts';
import type { Git } from '../../infra/git/git.ts';
import type { Merge } from '../../infra/git/merge.ts';

/** Whether the fork owns a path, and so keeps its own side of it. */
export type IsOwned = (path: string) => boolean;

/** The conflicts that are left once the fork's side of its own paths is taken. Undefined when there are none. */
export function unownedConflicts(owned: IsOwned, { clean, conflicts }: Merge): string[] | undefined {
  const left = conflicts.filter((path) => !owned(path));
  // A conflict over a moved folder may name no file at all.
  return clean || (conflicts.length > 0 && left.length === 0) ? undefined : left;
}

/** `tree`, with the owned paths as `ours` has them: changed back, brought back or removed. */
export async function keepOurs(git: Git, owned: IsOwned, tree: string, ours: string): Promise<string> {
  const args = ['diff-tree', '-r', '-z', '--no-renames', '--ignore-submodules=none', tree, ours];
  // As Latin-1, so that a name which is not UTF-8 goes back byte for byte.
  const records = (await git.run(args)).stdout.toString('latin1').split('\0');
  const entries = records.flatMap((path, at) => {
    if (at % 2 === 0 || !owned(Buffer.from(path, 'latin1').toString())) return [];
    const [, mode, , id] = records[at - 1]?.split(' ') ?? [];
    return `${mode} ${id}\t${path}\0`;
  });
  if (entries.length === 0) return tree;
  // Sorted, so that removals (mode 0) make room first where a file and a folder swap places.
  return editTree(git, tree, Buffer.from(entries.sort().join(''), 'latin1'));
}
