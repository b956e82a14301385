import { type Commit, listCommits, readCommit } from '../../infra/git/history.ts';
import { numberIn } from '../ids.ts';
import { type Change, changeOf, landedChange } from '../pick/change.ts';
import { Log } from '../pick/log.ts';
import type { BackportContext, RepositoryContext } from './context.ts';
import { originalOf } from './obstacles.ts';
import type { Original } from './store.ts';

async function fetchMerge(
  { repository: { mirror } }: RepositoryContext,
  { pull }: Original,
  mergeCommit: string,
) {
  if (!(await mirror.has(mergeCommit))) {
    await mirror.update(pull.number);
    if (!(await mirror.has(mergeCommit))) await mirror.fetch([mergeCommit]);
  }
  // Only the pull request's own commits tell a rebase from a squash.
  const mayBeRebase = (await readCommit(mirror.git, mergeCommit)).parents.length === 1;
  if (mayBeRebase && !(await mirror.has(pull.head.commit))) await mirror.update(pull.number);
}

/** What the original's merge put on its base branch. The first call notes it in `original.landed`. */
export async function changeOfOriginal(context: RepositoryContext, original: Original): Promise<Change> {
  const { git } = context.repository.mirror;
  const { pull, landed, upstream } = original;
  if (landed) {
    const commits = await listCommits(git, ['--no-walk=unsorted', ...landed.commits]);
    return { ...(await changeOf(git, commits)), title: pull.title, pullRequest: pull.number };
  }

  const mergeCommit = pull.merged?.commit ?? '';
  if (!upstream) await fetchMerge(context, original, mergeCommit);
  const isAnothers = async (commit: string) =>
    (await context.store.originalOfCommit(commit, { lastOnly: true })) !== undefined;
  const merged = { ...pull, mergeCommit, head: pull.head.commit, base: pull.baseCommit };
  const [change, position] = await Promise.all([
    landedChange(git, merged, isAnothers),
    git.text(['rev-list', '--count', '--first-parent', mergeCommit]),
  ]);
  const commits = change.commits.map(({ id }) => id);
  original.landed = { commits, paths: change.paths.slice(0, 300), position: Number(position) };
  return change;
}

/** What became of an original on its own branch. */
interface OriginalRevert {
  /** The commit that took it out again. Reverting only some of its commits does not count. */
  revert?: Commit;
  /** The pull request that brought it back after a revert. */
  successor?: Pick<Original, 'pull' | 'requests'>;
}

export async function revertOfOriginal(
  context: Pick<BackportContext, 'picker' | 'change' | 'policy' | 'original' | 'store' | 'repository'>,
): Promise<OriginalRevert> {
  const { picker, change, policy, store, repository } = context;
  const { pull, upstream, arrival } = context.original;
  const tip = upstream
    ? upstream.ref && (await picker.git.resolve(upstream.ref))
    : policy.branches.get(arrival ? policy.defaultBranch : pull.base);
  if (!tip) return {};
  const range = ['--topo-order', '-i', '--grep=revert', tip, `^${change.tip.id}`];
  const log = new Log(picker.git, await listCommits(picker.git, range));
  for (const form of [change.commits, change.merged]) {
    const reverts = await Promise.all(form.map((commit) => log.revertOf(commit, [], change.pullRequest)));
    if (reverts.length > 0 && reverts.every(Boolean)) return { revert: reverts.at(-1) };
  }
  for (const revert of upstream ? [] : await log.revertsOf(change.tip, [], change.pullRequest)) {
    const undoing = await log.undoingOf(revert);
    const id = undoing && (await originalOf(context, undoing));
    if (!id) continue;
    // The push may be heard of before its pull request is.
    const known = await store.original(id);
    const record = known?.pull ?? (await repository.forge.getPullRequest(numberIn(id)));
    if (record) return { successor: known ?? { pull: record, requests: [] } };
  }
  return {};
}
