import { pullNumberOf, titleOf } from '../../backports/pick/messages.ts';
import { type Git, GitError } from '../../infra/git/git.ts';
import { type Commit, listCommits, listIds, literally, mergeBase } from '../../infra/git/history.ts';
import { changedPaths } from '../../infra/git/tree.ts';

// Finds the fork's commits that wrote certain lines: those that conflict with upstream, or that a merge takes away.

export interface CommitSummary {
  commit: string;
  title: string;
  author: string;
  pullRequest?: number;
}

/** One of the fork's commits, and the files that hold those lines. */
export interface ForkPatch extends CommitSummary {
  paths: string[];
}

export function summarize(commit: Commit): CommitSummary {
  return {
    commit: commit.id,
    title: titleOf(commit),
    author: commit.author.name,
    pullRequest: pullNumberOf(commit),
  };
}

/** A range of lines. An empty one lies half way between its neighbours. */
type Span = [first: number, last: number];

interface Hunk {
  before: Span;
  after: Span;
  /** Each starts with `+` or `-`. */
  lines: string[];
}

function spanOf(start = '0', length = '1'): Span {
  const first = Number(start);
  return length === '0' ? [first + 0.5, first + 0.5] : [first, first + Number(length) - 1];
}

async function hunksOf(git: Git, from: string, to: string, paths: readonly string[]): Promise<Hunk[]> {
  const diff = ['diff-tree', '-p', '-U0', '--histogram', '--no-renames'];
  const hunks: Hunk[] = [];
  for (let start = 0; start < paths.length; start += 200) {
    const pathspecs = paths.slice(start, start + 200).map(literally);
    const patch = await git.text([...diff, from, to, '--', ...pathspecs]);
    let hunk: Hunk | undefined;
    for (const line of patch.split('\n')) {
      const header = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? /.exec(line);
      if (header) {
        hunk = { before: spanOf(header[1], header[2]), after: spanOf(header[3], header[4]), lines: [] };
        hunks.push(hunk);
      } else if (line.startsWith('diff ')) hunk = undefined;
      else if (/^[+-]/.test(line)) hunk?.lines.push(line);
    }
  }
  return hunks;
}

/** The fork's own commits are those of `ours` that `theirs` lacks. */
interface Fork {
  git: Git;
  ours: string;
  theirs: string;
}

/** The fork's commits that wrote these hunks of a file. With no hunks, all that changed the file. */
async function commitsBehind(
  { git, ours, theirs }: Fork,
  path: string,
  hunks: readonly Hunk[],
): Promise<string[]> {
  const range = ['--no-merges', ours, `^${theirs}`];
  const lines = hunks
    .slice(0, 100)
    .map(({ after: [first, last] }) => `-L${Math.max(1, Math.floor(first))},${Math.ceil(last)}:${path}`);
  const args = ['log', '--no-patch', '--no-show-signature', '--format=%H', ...lines, ...range];
  const log =
    lines.length === 0
      ? ''
      : await git.text(args).catch((error) => {
          // Git cannot follow the lines of a file that is gone, or of a submodule's pointer.
          if (error instanceof GitError) return '';
          throw error;
        });
  return log.match(/^[0-9a-f]{40,64}$/gm) ?? listIds(git, ['-20', '--full-history', ...range], [path]);
}

/** The newest first. */
async function describePatches(git: Git, found: ReadonlyMap<string, string[]>): Promise<ForkPatch[]> {
  const ids = [...new Set([...found.values()].flat())].slice(0, 500);
  const commits = ids.length > 0 ? await listCommits(git, ['--no-walk', ...ids]) : [];
  return commits.map((commit) => ({
    ...summarize(commit),
    paths: [...found].flatMap(([path, commitIds]) => (commitIds.includes(commit.id) ? path : [])),
  }));
}

/** Each renamed file's old name, by its new one. */
async function oldNames(git: Git, from: string, to: string): Promise<Map<string, string>> {
  const renames = ['diff-tree', '-r', '-z', '-M', '--diff-filter=R', '--name-status'];
  const records = await git.records([...renames, from, to]);
  return new Map(
    records.flatMap((name, at) => (at % 3 === 2 ? [[name, records[at - 1] ?? ''] as const] : [])),
  );
}

/** The patches of `ours` that the merge of `theirs` conflicts with, in these files. */
export async function collisionsWith(git: Git, ours: string, theirs: string, conflicts: readonly string[]) {
  const base = await mergeBase(git, ours, theirs);
  if (!base) return [];
  const patched = new Set(await changedPaths(git, base, ours));
  // Where a file meets a folder, git moves the file aside under a longer name.
  const paths = conflicts.slice(0, 20).map((path) => path.replace(/~[0-9a-f]{40,64}$/, ''));
  const renamed = paths.every((path) => patched.has(path)) ? undefined : await oldNames(git, base, theirs);
  const found = new Map<string, string[]>();
  for (const path of paths.map((each) => (patched.has(each) ? each : (renamed?.get(each) ?? each)))) {
    const [own, others] = await Promise.all([
      hunksOf(git, base, ours, [path]),
      hunksOf(git, base, theirs, [path]),
    ]);
    // Changes to neighbouring lines conflict too.
    const touching = own.filter(({ before: [first, last] }) =>
      others.some(({ before }) => before[0] <= last + 1 && first <= before[1] + 1),
    );
    found.set(path, await commitsBehind({ git, ours, theirs }, path, touching));
  }
  return describePatches(git, found);
}

/**
 * The patches of `ours` that, wholly or in part, are not a difference from `theirs` in `merged`:
 * upstream has the same lines, or whoever resolved a conflict changed or dropped them.
 */
export async function patchesAltered(git: Git, ours: string, theirs: string, merged: string) {
  const base = await mergeBase(git, ours, theirs);
  if (!base) return [];
  const moved = new Set(await changedPaths(git, ours, merged));
  const among = async (from: string, to: string) =>
    (await changedPaths(git, from, to)).filter((path) => moved.has(path));
  const [before, after] = await Promise.all([among(base, ours), among(theirs, merged)]);
  if (before.length === 0) return [];
  // From all files together, since upstream may have renamed the one that a patch is in.
  const carried = new Set((await hunksOf(git, theirs, merged, after)).flatMap(({ lines }) => lines));
  const found = new Map<string, string[]>();
  for (const path of before) {
    const hunks = await hunksOf(git, base, ours, [path]);
    // Lines of punctuation alone are matched differently from one diff to the next.
    const lost = hunks.filter(({ lines }) =>
      lines.some((line) => /[\p{L}\p{N}]/u.test(line) && !carried.has(line)),
    );
    if (
      lost.length > 0 ||
      !(after.includes(path) || hunks.some(({ lines }) => lines.some((line) => carried.has(line))))
    )
      found.set(path, await commitsBehind({ git, ours, theirs }, path, lost));
  }
  return describePatches(git, found);
}
