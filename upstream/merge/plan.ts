import type { Picker } from '../../backports/pick/picker.ts';
import type { Committer } from '../../infra/git/committer.ts';
import type { Git } from '../../infra/git/git.ts';
import { mergeBase, readCommit } from '../../infra/git/history.ts';
import { changedPaths } from '../../infra/git/tree.ts';
import { type Reach, reachOf } from './clean-range.ts';
import { type Concerned, collisionsWith, type Named, named, patchesAltered } from './collisions.ts';
import { keepOurs, type Owned } from './owned-paths.ts';

/** A sync's pull request that was squashed or rebased, so that git does not know what the branch has. */
export interface Squash {
  pullRequest: number;
  head: string;
}

export interface Situation {
  picker: Picker;
  commit: Committer;
  owned: Owned;
  /** For messages: the fork's branch, and what it follows. */
  names: { branch: string; upstream: string };
  /** The tip of the fork's branch. */
  base: string;
  /** The upstream commit to arrive at. */
  goal: string;
  /** The tip of the sync's branch, if that is in use. People may have added to it. */
  started?: string;
  squash?: Squash;
}

export interface Conflict extends Named {
  paths: string[];
  /** The fork's patches that it collides with, the newest first. */
  patches: Concerned[];
  /** The owned paths that it changes too, which whoever merges it by hand must put back. */
  owned: string[];
}

export interface Offer {
  /** What the sync's branch should hold. It descends from `started`. Undefined when the branch is level. */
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
  altered: Concerned[];
}

async function countOf(git: Git, tip: string, outside: string): Promise<number> {
  return Number(await git.text(['rev-list', '--count', tip, `^${outside}`]));
}

/** The fork's branch, with the ancestry that a squash lost. No file changes: the squash brought them all. */
async function repaired({ picker, commit, base, squash, names }: Situation): Promise<string> {
  if (!squash) return base;
  const message =
    `Record that ${names.branch} has the sync of #${squash.pullRequest}\n\n` +
    "That pull request was squashed or rebased, so git saw upstream's commits as still to be merged.";
  return commit({ tree: (await readCommit(picker.git, base)).tree, parents: [base, squash.head], message });
}

async function mergeRun({ picker, commit, owned, names }: Situation, onto: string, { clean }: Reach) {
  if (!clean) return onto;
  const tree = await keepOurs(picker.git, owned, clean.tree, onto);
  const message = `Merge ${names.upstream} into ${names.branch}\n\nUp to commit ${clean.commit}.`;
  return commit({ tree, parents: [onto, clean.commit], message });
}

/** The sync's branch with the fork's merged in, or else the files in which the two conflict. */
async function caughtUp({ picker, commit, names }: Situation, head: string, ground: string) {
  if (await picker.git.isAncestor(ground, head)) return head;
  const { clean, tree, conflicts } = await picker.merger.commits(ground, head);
  if (!clean) return conflicts;
  return commit({
    tree,
    parents: [head, ground],
    message: `Merge ${names.branch} into its sync with upstream`,
  });
}

async function discardedBy(
  { picker: { git }, owned }: Situation,
  ground: string,
  reached: string,
  head: string,
) {
  const changed = await changedPaths(git, (await mergeBase(git, ground, reached)) ?? ground, reached);
  const kept = changed.filter(owned);
  const differing = new Set(kept.length > 0 ? await changedPaths(git, reached, head) : []);
  return kept.filter((path) => differing.has(path));
}

/** Nothing merges, so the conflicting commit itself is proposed. GitHub then shows the conflict, and no marker is committed. */
async function proposeConflict(situation: Situation, conflicting: string): Promise<string> {
  const { picker, commit, base, names } = situation;
  const discarded = new Set(await discardedBy(situation, base, conflicting, base));
  if (discarded.size === 0) return conflicting;
  const tree = await keepOurs(picker.git, (path) => discarded.has(path), conflicting, base);
  return commit({ tree, parents: [conflicting], message: `Keep the paths that ${names.branch} owns` });
}

type Advance = Pick<Offer, 'head' | 'stuck'> & { conflict?: Reach['conflict'] };

async function advance(situation: Situation, ground: string): Promise<Advance> {
  const { picker, owned, base, goal, started, squash } = situation;
  let start = started ? await caughtUp(situation, started, ground) : ground;
  if (started && typeof start !== 'string') {
    const [stuck, { clean, conflict }] = [start, await reachOf(picker, owned, ground, goal)];
    // Upstream may since have reverted what conflicts, and going on then clears the way.
    const further = clean && (await reachOf(picker, owned, started, clean.commit));
    if (further?.clean)
      start = await caughtUp(situation, await mergeRun(situation, started, further), ground);
    if (typeof start !== 'string') return { head: started, stuck, conflict };
    const rest = await reachOf(picker, owned, start, goal);
    return { head: await mergeRun(situation, start, rest), conflict: rest.conflict };
  }
  const ours = `${start}`;
  const reach = await reachOf(picker, owned, ours, goal);
  const { clean, conflict } = reach;
  if (clean) return { head: await mergeRun(situation, ours, reach), conflict };
  // With nothing new from upstream, a push would only start the tests over.
  if (started && (!squash || (await picker.git.isAncestor(squash.head, started))))
    return { head: started, conflict };
  if (ours !== base) return { head: ours, conflict };
  if (!conflict) return {};
  return { head: await proposeConflict(situation, conflict.commit), stuck: conflict.paths, conflict };
}

/** Judged by the merge that GitHub would make, since `head` may lack the branch's latest patches. */
async function alteredBy({ picker }: Situation, ground: string, reached: string, head: string) {
  return patchesAltered(picker.git, ground, reached, (await picker.merger.commits(ground, head)).tree);
}

async function describe(
  situation: Situation,
  ours: string,
  { commit, paths }: NonNullable<Reach['conflict']>,
): Promise<Conflict> {
  const { git } = situation.picker;
  const [conflicting, patches, owned] = await Promise.all([
    readCommit(git, commit),
    collisionsWith(git, ours, commit, paths),
    discardedBy(situation, ours, commit, ours),
  ]);
  return { ...named(conflicting), paths, patches, owned };
}

/** Works out the next state of a sync. It writes commits, and moves no ref. */
export async function makeOffer(situation: Situation): Promise<Offer> {
  const { picker, goal } = situation;
  const { git } = picker;
  const ground = await repaired(situation);
  const [behind, { head, stuck, conflict }] = await Promise.all([
    countOf(git, goal, ground),
    advance(situation, ground),
  ]);
  const reached = head && (await mergeBase(git, head, goal));
  if (!head || !reached) return { behind, offered: 0, discarded: [], altered: [] };
  const [offered, discarded, altered, described] = await Promise.all([
    stuck ? 0 : countOf(git, reached, ground),
    discardedBy(situation, ground, reached, head),
    stuck ? [] : alteredBy(situation, ground, reached, head),
    conflict && describe(situation, stuck ? ground : head, conflict),
  ]);
  return { head, reached, behind, offered, conflict: described, stuck, discarded, altered };
}
