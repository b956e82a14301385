import type { Git } from '../../infra/git/git.ts';
import { type Merge, Merger } from '../../infra/git/merge.ts';
import type { Change } from './change.ts';

/** A repository, and the means to try picks in it. */
export interface Bench {
  git: Git;
  merger: Merger;
}

export function withBench<T>(git: Git, work: (bench: Bench) => Promise<T>): Promise<T> {
  return Merger.with(git, (merger) => work({ git, merger }));
}

/** A tree that picks are tried on. */
export interface Ground {
  tree: string;
  /** An earlier tree that is known to have the same attribute files. */
  attributes?: string;
}

export type Trial = Merge & Ground;

/** Picks the whole change in one step, and commits nothing. */
export async function tryPick({ merger }: Bench, change: Change, onto: Ground): Promise<Trial> {
  const attributes = onto.attributes ?? onto.tree;
  const merge = await merger.trees(change.before, change.tip.tree, onto.tree, attributes);
  return change.paths.some((path) => path.endsWith('.gitattributes')) ? merge : { ...merge, attributes };
}
