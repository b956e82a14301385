import { posix } from 'node:path';
import type { Git } from '../../infra/git/git.ts';
import { type Commit, pathsOfCommits } from '../../infra/git/history.ts';
import { memoize } from '../../infra/memoize.ts';
import type { Change } from './change.ts';
import { type Candidate, candidatesAmong } from './evidence.ts';
import { type Edits, editsOf, type Likeness, likenessOf } from './likeness.ts';
import { Log } from './log.ts';

/** Compares a change's diff with that of each commit that a hint found. Empty commits are left out. */
export async function* compareWith(
  git: Git,
  change: { paths: readonly string[]; edits(): Promise<Edits> },
  candidates: readonly Candidate[],
): AsyncGenerator<Candidate & { likeness: Likeness }> {
  const commits: Commit[] = candidates.map(({ commit }) => commit);
  const paths = await pathsOfCommits(git, commits);
  const names = new Set(change.paths.map((path) => posix.basename(path)));
  const edits = memoize(change.edits);
  for (const candidate of candidates) {
    const changed = paths.get(candidate.commit.id) ?? [];
    if (changed.length === 0) continue;
    // The diff of a whole sync is too large to read, and is no port of one fix.
    const isComparable =
      changed.length <= 100 + 10 * change.paths.length &&
      changed.some((path) => names.has(posix.basename(path)));
    const likeness = isComparable
      ? likenessOf(await edits(), await editsOf(git, candidate.commit))
      : { covered: 0, explained: 0 };
    yield { ...candidate, likeness };
  }
}

/** A commit of a branch that has a change's title, but for a suffix, and edits one of its files. It proves nothing. */
export async function findLikelyPort(git: Git, { title, paths, tip }: Change, branch: string) {
  const log = await Log.read(git, branch, tip.id);
  const names = new Set(paths.map((path) => posix.basename(path)));
  for (const { commit, hint } of candidatesAmong(log.commits)({ title, numbers: [] }, false)) {
    const changed = hint.title === 'same' ? (await pathsOfCommits(git, [commit])).get(commit.id) : [];
    if (changed?.some((path) => names.has(posix.basename(path))) && !(await log.revertOf(commit)))
      return commit.id;
  }
  return undefined;
}
