import type { Picker } from '../../backports/pick/picker.ts';
import type { Committer } from '../../infra/git/committer.ts';
import type { Git } from '../../infra/git/git.ts';
import { mergeBase, readCommit } from '../../infra/git/history.ts';
import { changedPaths } from '../../infra/git/tree.ts';
import { type CleanRange, findCleanRange } from './clean-range.ts';
import {
  type CommitSummary,
  collisionsWith,
  type ForkPatch,
  patchesAltered,
  summarize,
} from './collisions.ts';
import { type IsOwned, keepOurs } from './owned-paths.ts';

/** A sync's pull request that was squashed or rebased, so that git does not know what the branch has. */
export interface Squash {
  pullRequest: number;
  head: string;
}

export interface MergeInput {
  picker: Picker;
  commit: Committer;
  owned: IsOwned;
  /** For messages: the fork's branch, and what it follows. */
  names: { branch: string; upstream: string };
  /** The tip of the fork's branch. */
  base: string;
  /** The upstream commit to merge up to. */
  goal: string;
  /** The tip of the sync's branch, if that is in use. People may have added to it. */
  syncTip?: string;
  squash?: Squash;
}

export interface Conflict extends CommitSummary {
  paths: string[];
  /** The fork's patches that it collides with, the newest first. */
  patches: ForkPatch[];
  /** The owned paths that it changes too, which whoever merges it by hand must put back. */
  owned: string[];
}

/** All but `head` and `reached` are stored, and shown by the API, under these names. */
export interface MergePlan {
  /** What the sync's branch should hold. It descends from `syncTip`. Undefined when there is nothing to merge. */
  head?: string;
  /** The newest upstream commit in `head`. */
  reached?: string;
  /** Upstream commits that the fork's branch lacks. */
  behind: number;
  /** Those of them that `head` brings in cleanly. */
  offered: number;
  /** The first upstream commit that does not merge. */
  conflict?: Conflict;
  /** Set when `head` itself conflicts with the fork's branch, to the files in which it does. */
  stuck?: string[];
  /** The owned paths whose upstream changes are left out. */
  discarded: string[];
  /** The fork's patches that `head` absorbs, changes or drops. */
  altered: ForkPatch[];
}

async function countCommits(git: Git, tip: string, outside: string): Promise<number> {
  return Number(await git.text(['rev-list', '--count', tip, `^${outside}`]));
}

/** The fork's branch, with the ancestry that a squash lost. No file changes: the squash brought them all. */
async function repairAncestry({ picker, commit, base, squash, names }: MergeInput): Promise<string> {
  if (!squash) return base;
  const message =
    `Record that ${names.branch} has the sync of #${squash.pullRequest}\n\n` +
    "That pull request was squashed or rebased, so git saw upstream's commits as still to be merged.";
  return commit({ tree: (await readCommit(picker.git, base)).tree, parents: [base, squash.head], message });
}

async function mergeCleanRange(input: MergeInput, onto: string, { clean }: CleanRange) {
  const { picker, commit, owned, names } = input;
  if (!clean) return onto;
  const tree = await keepOurs(picker.git, owned, clean.tree, onto);
  const message = `Merge ${names.upstream} into ${names.branch}\n\nUp to commit ${clean.commit}.`;
  return commit({ tree, parents: [onto, clean.commit], message });
}

/** The sync's branch with the fork's merged in, or else the files in which the two conflict. */
async function updateSyncBranch({ picker, commit, names }: MergeInput, head: string, ours: string) {
  if (await picker.git.isAncestor(ours, head)) return head;
  const { clean, tree, conflicts } = await picker.merger.commits(ours, head);
  if (!clean) return conflicts;
  const message = `Merge ${names.branch} into its sync with upstream`;
  return commit({ tree, parents: [head, ours], message });
}

async function discardedBy(
  { picker: { git }, owned }: MergeInput,
  ours: string,
  reached: string,
  head: string,
) {
  const changed = await changedPaths(git, (await mergeBase(git, ours, reached)) ?? ours, reached);
  const kept = changed.filter(owned);
  const differing = new Set(kept.length > 0 ? await changedPaths(git, reached, head) : []);
  return kept.filter((path) => differing.has(path));
}

/** Nothing merges, so the conflicting commit itself is proposed. GitHub then shows the conflict, and no marker is committed. */
async function proposeConflict(input: MergeInput, conflicting: string): Promise<string> {
  const { picker, commit, base, names } = input;
  const discarded = new Set(await discardedBy(input, base, conflicting, base));
  if (discarded.size === 0) return conflicting;
  const tree = await keepOurs(picker.git, (path) => discarded.has(path), conflicting, base);
  return commit({ tree, parents: [conflicting], message: `Keep the paths that ${names.branch} owns` });
}

type NextHead = Pick<MergePlan, 'head' | 'stuck'> & Pick<CleanRange, 'conflict'>;

/** The sync's branch conflicts with the fork's. Upstream may since have reverted the cause, so it tries to merge further. */
async function mergePastConflict(input: MergeInput, ours: string, syncTip: string, stuck: string[]) {
  const { picker, owned, goal } = input;
  const { clean, conflict } = await findCleanRange(picker, owned, ours, goal);
  const further = clean && (await findCleanRange(picker, owned, syncTip, clean.commit));
  const start =
    further?.clean && (await updateSyncBranch(input, await mergeCleanRange(input, syncTip, further), ours));
  if (typeof start !== 'string') return { head: syncTip, stuck, conflict };
  const rest = await findCleanRange(picker, owned, start, goal);
  return { head: await mergeCleanRange(input, start, rest), conflict: rest.conflict };
}

async function nextHead(input: MergeInput, ours: string): Promise<NextHead> {
  const { picker, owned, base, goal, syncTip, squash } = input;
  const start = syncTip ? await updateSyncBranch(input, syncTip, ours) : ours;
  if (typeof start !== 'string') return mergePastConflict(input, ours, `${syncTip}`, start);
  const { clean, conflict } = await findCleanRange(picker, owned, start, goal);
  if (clean) return { head: await mergeCleanRange(input, start, { clean }), conflict };
  // With nothing new from upstream, a push would only start the tests over.
  if (syncTip && (!squash || (await picker.git.isAncestor(squash.head, syncTip))))
    return { head: syncTip, conflict };
  if (start !== base) return { head: start, conflict };
  if (!conflict) return {};
  return { head: await proposeConflict(input, conflict.commit), stuck: conflict.paths, conflict };
}

/** Based on the merge that the forge would make, since `head` may lack the branch's latest patches. */
async function alteredBy({ picker }: MergeInput, ours: string, reached: string, head: string) {
  return patchesAltered(picker.git, ours, reached, (await picker.merger.commits(ours, head)).tree);
}

async function describeConflict(
  input: MergeInput,
  ours: string,
  { commit, paths }: NonNullable<CleanRange['conflict']>,
): Promise<Conflict> {
  const { git } = input.picker;
  const [conflicting, patches, owned] = await Promise.all([
    readCommit(git, commit),
    collisionsWith(git, ours, commit, paths),
    discardedBy(input, ours, commit, ours),
  ]);
  return { ...summarize(conflicting), paths, patches, owned };
}

/** Computes what the sync's branch should hold next. It writes commits, and moves no ref. */
export async function planMerge(input: MergeInput): Promise<MergePlan> {
  const { picker, goal } = input;
  const { git } = picker;
  const ours = await repairAncestry(input);
  const [behind, { head, stuck, conflict }] = await Promise.all([
    countCommits(git, goal, ours),
    nextHead(input, ours),
  ]);
  const reached = head && (await mergeBase(git, head, goal));
  if (!head || !reached) return { behind, offered: 0, discarded: [], altered: [] };
  const [offered, discarded, altered, described] = await Promise.all([
    stuck ? 0 : countCommits(git, reached, ours),
    discardedBy(input, ours, reached, head),
    stuck ? [] : alteredBy(input, ours, reached, head),
    conflict && describeConflict(input, stuck ? ours : head, conflict),
  ]);
  return { head, reached, behind, offered, conflict: described, stuck, discarded, altered };
}
