import { existsSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { UsageError } from '../../infra/errors.ts';
import { Git, GitError } from '../../infra/git/git.ts';
import type { OnProgress } from '../../infra/git/progress.ts';
import { fetchFrom } from '../../infra/git/remote.ts';
import { listSome, shellQuote } from '../../infra/text/wording.ts';
import { filesWithMarkers } from './markers.ts';

// Resolving a conflict on a person's machine, with their own git settings and credentials.

export interface Conflict {
  /** The original's, as in `123`. */
  id: string;
  branch: string;
  /** What the original landed as. */
  commit?: string;
  /** The remote's branch that has the fix and takes the resolution, and the one with the release branch's files. */
  head: string;
  base: string;
  remote: string;
  onProgress?: OnProgress;
}

const localBranch = ({ id, branch }: Conflict) => `resolve/${branch}/${id}`;

/** The head that a work tree was set up with. Each work tree has its own such ref. */
const setUpWith = 'refs/worktree/forkwright-head';

const unmerged = (git: Git) => git.records(['diff', '--name-only', '-z', '--diff-filter=U']);

/** What git says is the cause, and is for the person to mend. */
const couldNot = (doing: string) => (error: unknown) => {
  throw error instanceof GitError ? new UsageError(`Could not ${doing}: ${error.stderr.trim()}`) : error;
};

function run(git: Git, doing: string, args: string[], allow?: number[]): Promise<string> {
  const env = { GIT_TERMINAL_PROMPT: process.stdin.isTTY ? '1' : '0' };
  return git.text(args, { env, allow }).catch(couldNot(doing));
}

async function worktreeOf(git: Git, conflict: Conflict): Promise<string | undefined> {
  const fields = await git.records(['worktree', 'list', '--porcelain', '-z']);
  const at = fields.indexOf(`branch refs/heads/${localBranch(conflict)}`);
  const folder = fields
    .slice(0, Math.max(at, 0))
    .findLast((field) => field.startsWith('worktree '))
    ?.slice('worktree '.length);
  return folder && existsSync(folder) ? folder : undefined;
}

/** Gives the tips of its head and its base. */
async function fetchBoth(git: Git, { remote, head, base, onProgress }: Conflict): Promise<string[]> {
  if (!(await git.text(['remote'])).split('\n').includes(remote))
    throw new UsageError(`This repository has no remote "${remote}". Name the one on GitHub with --remote.`);
  const refs = [head, base].map((name) => `refs/remotes/${remote}/${name}`);
  const refspecs = [head, base].map((name, at) => `+refs/heads/${name}:${refs[at]}`);
  await fetchFrom(remote, git.folder, refspecs, { onProgress }).catch(
    couldNot(`fetch ${head} from ${remote}`),
  );
  return refs;
}

/**
 * Sets the conflict up in a work tree of its own. One that is there already is left just as it is. As in a cherry-pick,
 * HEAD has the release branch's files and the fix comes in. It is a merge, so that its commit can be pushed to the head.
 */
export async function beginResolving(git: Git, conflict: Conflict, wanted?: string) {
  const known = await worktreeOf(git, conflict);
  if (known) return { worktree: known, conflicts: await unmerged(new Git(known)), resumed: true };
  const [head = '', base = ''] = await fetchBoth(git, conflict);
  const common = await git.text(['rev-parse', '--path-format=absolute', '--git-common-dir']);
  const branch = localBranch(conflict);
  const worktree = wanted ? resolve(wanted) : join(common, 'forkwright', branch);
  // Its work tree was deleted by hand. Commits that were never sent are kept.
  const earlier = await git.resolve(`refs/heads/${branch}`);
  const from = earlier && (await git.isAncestor(head, earlier)) ? earlier : base;
  if (earlier) await git.run(['worktree', 'prune']);
  await run(git, `make the work tree ${worktree}`, [
    'worktree',
    'add',
    '--quiet',
    '--no-track',
    '-B',
    branch,
    worktree,
    from,
  ]);
  const tree = new Git(worktree);
  const usual = await tree.text(['config', 'merge.conflictStyle'], { allow: [1] });
  const style = `merge.conflictStyle=${usual === 'zdiff3' ? usual : 'diff3'}`;
  const merge = [
    '-c',
    'merge.directoryRenames=true',
    '-c',
    style,
    'merge',
    '--quiet',
    '--no-commit',
    '--no-ff',
  ];
  await run(tree, `merge ${conflict.head}`, [...merge, from === base ? head : base], [1]);
  await tree.run(['update-ref', setUpWith, head]);
  return { worktree, conflicts: await unmerged(tree), resumed: false };
}

async function checkResolved(tree: Git, { commit, remote, base }: Conflict): Promise<void> {
  const unadded = [
    ...new Set(await tree.records(['diff', '--name-only', '-z', '--ignore-submodules=dirty'])),
  ];
  if (unadded.length > 0)
    throw new UsageError(`In ${tree.folder}, settle and "git add" these first: ${listSome(unadded, 20)}.`);
  const [before, after] = [`refs/remotes/${remote}/${base}`, await tree.text(['write-tree'])];
  const original =
    commit && (await tree.resolve(`${commit}^`)) ? { from: `${commit}^`, to: commit } : undefined;
  const marked = await filesWithMarkers(tree, before, after, original);
  if (marked.length > 0) throw new UsageError(`Conflict markers are left in ${listSome(marked, 20)}.`);
  if (after === (await tree.resolve(`${before}^{tree}`)))
    throw new UsageError('The resolution changes nothing. If the fix is not needed here, decline it.');
}

/** Commits the resolution and pushes it, never by force. The work tree goes, unless that would lose a file or the caller's folder. */
export async function finishResolving(git: Git, conflict: Conflict) {
  const { id, branch, remote, head } = conflict;
  const worktree = await worktreeOf(git, conflict);
  if (!worktree)
    throw new UsageError(
      `No conflict is set up here. Begin with: forkwright backport resolve ${id} ${shellQuote(branch)}`,
    );
  const tree = new Git(worktree);
  await checkResolved(tree, conflict);
  const staged = (await tree.run(['diff', '--cached', '--quiet'], { allow: [1] })).code === 1;
  const message = ['--quiet', '--message', `Resolve the backport of ${id} to ${branch}`];
  if (staged || (await tree.resolve('MERGE_HEAD'))) await run(tree, 'commit', ['commit', ...message]);
  // After "git reset" or "git stash", git has forgotten the merge, and the person's commit lacks the head as a parent.
  if ((await tree.resolve(setUpWith)) && !(await tree.isAncestor(setUpWith, 'HEAD')))
    await run(tree, 'commit', ['merge', '--no-ff', '--strategy=ours', ...message, setUpWith]);
  const [theirs = ''] = await fetchBoth(git, conflict);
  if (!(await tree.isAncestor(theirs, 'HEAD')))
    throw new UsageError(
      `Someone has pushed to ${head} meanwhile. In ${worktree}, run "git merge ${remote}/${head}", and continue again.`,
    );
  const commit = await tree.text(['rev-parse', 'HEAD']);
  await run(tree, `push to ${head}`, ['push', '--quiet', '--', remote, `HEAD:refs/heads/${head}`]);

  const isInside = !relative(worktree, process.cwd()).startsWith('..');
  const removed = !isInside && (await git.run(['worktree', 'remove', worktree], { allow: [128] })).code === 0;
  if (removed) await git.run(['branch', '--delete', '--force', localBranch(conflict)]);
  return { commit, head, worktree: removed ? undefined : worktree };
}
