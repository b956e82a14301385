import type { Picker } from '../../backports/pick/picker.ts';
import type { Git } from '../../infra/git/git.ts';
import { listIds } from '../../infra/git/history.ts';
import { type IsOwned, unownedConflicts } from './owned-paths.ts';

/** How far along upstream's first parents a merge is clean. */
export interface CleanRange {
  /** The newest commit that merges cleanly, and the tree of that merge before any owned path is put back. */
  clean?: { commit: string; tree: string };
  /** The commit after it. */
  conflict?: { commit: string; paths: string[] };
}

/** After so many steps back from the tip, the rest is bisected. */
const mostStepsBack = 16;
/** Any one conflicting file is enough to rule a commit out, so a few are followed and not hundreds. */
const mostPathsFollowed = 30;

/** For each path, the positions in `line` of the commits that change it, the newest first. */
function editsAlong(git: Git, line: readonly string[], ours: string) {
  const positions = new Map(line.map((id, at) => [id, at]));
  const edits = new Map<string, number[]>();
  return async (paths: readonly string[]): Promise<number[][]> => {
    const unknown = paths.filter((path) => !edits.has(path));
    for (const path of unknown) edits.set(path, []);
    if (unknown.length > 0) {
      const log = ['log', '--first-parent', '--format=%H', '--name-only', '--no-renames', '-z'];
      const range = ['--no-show-signature', '--ignore-submodules=none', `${line.at(-1)}`, `^${ours}`];
      let position = 0;
      for (const record of await git.records(['--literal-pathspecs', ...log, ...range, '--', ...unknown])) {
        const at = positions.get(record);
        if (at === undefined) edits.get(record.replace(/^\n/, ''))?.push(position);
        else position = at;
      }
    }
    return paths.map((path) => edits.get(path) ?? []);
  };
}

/**
 * The longest range of `theirs` that merges cleanly into `ours`. A conflict can come and go (upstream reverts a
 * commit, or catches up with a fix that the fork took early), so bisecting alone could stop short. The search
 * goes back from the tip instead: a file conflicts at least since upstream last changed it, and all those
 * commits are passed over at once.
 */
export async function findCleanRange(
  { git, merger }: Picker,
  owned: IsOwned,
  ours: string,
  theirs: string,
): Promise<CleanRange> {
  const line = await listIds(git, ['--first-parent', '--reverse', theirs, `^${ours}`]);
  const editsOf = editsAlong(git, line, ours);
  const found: CleanRange = {};
  let [clean, conflicting] = [-1, line.length];
  async function probe(at: number): Promise<void> {
    const commit = line[at] ?? '';
    const merge = await merger.commits(ours, commit);
    const paths = unownedConflicts(owned, merge);
    if (paths) [conflicting, found.conflict] = [at, { commit, paths }];
    else [clean, found.clean] = [at, { commit, tree: merge.tree }];
  }
  const isOpen = () => conflicting - clean > 1;

  if (isOpen()) await probe(line.length - 1);
  for (let steps = 0; steps < mostStepsBack && isOpen(); steps++) {
    const edits = await editsOf(found.conflict?.paths.slice(0, mostPathsFollowed) ?? []);
    const latest = edits.flatMap((positions) => positions.find((at) => at <= conflicting) ?? []);
    if (latest.length === 0) break;
    await probe(Math.max(clean + 1, Math.min(...latest) - 1));
  }
  while (isOpen()) await probe((clean + conflicting) >> 1);
  return found;
}
