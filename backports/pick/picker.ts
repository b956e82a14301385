import type { Git } from '../../infra/git/git.ts';
import { type Merge, Merger } from '../../infra/git/merge.ts';
import type { Change } from './change.ts';
import { withBranchLineEnds } from './union-files.ts';

/** A repository, and the means to try picks in it. */
export interface Picker {
  git: Git;
  merger: Merger;
}

export function withPicker<T>(git: Git, work: (picker: Picker) => Promise<T>): Promise<T> {
  return Merger.with(git, (merger) => work({ git, merger }));
}

/** A tree that picks are tried on. */
export interface PickTarget {
  tree: string;
  /** An earlier tree that is known to have the same attribute files. */
  attributes?: string;
}

export type PickResult = Merge & PickTarget;

/** Picks the whole change in one step, and commits nothing. */
export async function tryPick(
  { git, merger }: Picker,
  change: Change,
  onto: PickTarget,
): Promise<PickResult> {
  const attributes = onto.attributes ?? onto.tree;
  const unions = await merger.unionPaths(attributes, change.paths);
  const [before, after] = await withBranchLineEnds(git, [change.before, change.tip.tree], onto.tree, unions);
  const merge = await merger.trees(before, after, onto.tree, attributes);
  return change.paths.some((path) => path.endsWith('.gitattributes')) ? merge : { ...merge, attributes };
}
