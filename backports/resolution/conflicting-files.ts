import type { Git } from '../../infra/git/git.ts';
import type { Merge } from '../../infra/git/merge.ts';
import { listTree, readBlobs, submoduleMode } from '../../infra/git/tree.ts';
import type { Sides } from './regions.ts';

/** Texts are Latin-1, so that each byte is kept. A binary file that the branch lacks has empty ones. */
export interface ConflictingFile extends Sides {
  path: string;
  mode: string;
  /** The branch has no such file. */
  missing: boolean;
}

/**
 * The conflicts that rules may try: text that both sides changed, and files that the branch lacks. Binary files, links,
 * submodules, files that an attribute keeps from being merged, and clashes of names are left to a person.
 */
export async function conflictingFiles(
  git: Git,
  { tree, conflicts, stages }: Merge,
): Promise<ConflictingFile[]> {
  const blobs = stages.filter(({ mode }) => mode !== submoduleMode);
  const [contents, merged] = await Promise.all([readBlobs(git, blobs), listTree(git, tree, conflicts)]);
  return conflicts.flatMap((path) => {
    const versions = blobs
      .map((each, at) => ({ ...each, bytes: contents[at] }))
      .filter((each) => each.path === path);
    const [base, branch, fix] = [1, 2, 3].map((stage) => versions.find((each) => each.stage === stage));
    const entry = merged.find((each) => each.path === path);
    if (!entry || !base || !fix || stages.filter((each) => each.path === path).length > versions.length)
      return [];
    const isText = versions.every(({ mode, bytes }) => mode.startsWith('100') && !bytes?.includes(0));
    // Git leaves the branch's version as it is when it may not merge the file.
    if (branch && (!isText || entry.id === branch.id)) return [];
    const text = (version: typeof branch) => (isText && version?.bytes?.toString('latin1')) || '';
    return {
      path,
      mode: entry.mode,
      missing: !branch,
      base: text(base),
      branch: text(branch),
      fix: text(fix),
    };
  });
}
