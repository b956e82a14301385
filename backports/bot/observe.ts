import type { PullRequest, Review } from '../../infra/forge/forge.ts';
import { mergeBase } from '../../infra/git/history.ts';
import { pickChain } from '../pick/chain.ts';
import { landedChange, proposedChange } from '../pick/change.ts';
import { Log } from '../pick/log.ts';
import { type Precedent, pickAbsent } from '../pick/pick.ts';
import { tryPick } from '../pick/picker.ts';
import { isWithin, leftNoTrace, presence, type Rulings } from '../pick/presence.ts';
import { unlikeOriginal } from '../resolution/unlike.ts';
import type { Backport } from '../states.ts';
import type { BackportContext } from './context.ts';
import { markersIn, readDraft } from './drafts.ts';
import type { Answers, Facts, Question } from './facts.ts';
import { findPull } from './find-pull.ts';
import { firstInLine, isEarlierFixComing, progressOfPrerequisites } from './merge-order.ts';
import { obstacleOf } from './obstacles.ts';
import { isOursToMove } from './own-branches.ts';
import { proposalFor, storedForm } from './proposals.ts';
import { releasesHolding } from './releases.ts';
import { readResolverRun } from './resolver.ts';
import type { Original } from './store.ts';

export function rulingsOn(original?: Original, backport?: Backport): Rulings {
  return { broughtBy: backport?.confirmed?.commit ?? original?.arrival, overruledAt: backport?.overruledAt };
}

/** How each of the rules' questions is answered, from git, the forge and the database. */
export const observe: { [Q in Question]: (context: BackportContext, facts: Facts) => Promise<Answers[Q]> } = {
  async pull(context) {
    const { backport, picker, change, target } = context;
    // A branch that was cut after the merge has no backport to look for, and most pairs are such.
    if (!backport.pull && !backport.heads && (await picker.git.isAncestor(change.tip.id, target.id)))
      return null;
    const record = await findPull(context, 'pull');
    return record ? readPull(context, record) : null;
  },

  presence: async ({ picker, change, target, trial, original, backport }) =>
    presence(picker, change, target, await trial(), rulingsOn(original, backport)),

  keepsCommit: ({ picker, backport, target }) => isWithin(picker.git, backport.commit, target.id),

  async pick(context) {
    const { picker, change, target } = context;
    const trial = await context.trial();
    const asked = context.backport.chain?.map(({ commit }) => commit);
    const chain = asked && !trial.clean && (await pickChain(picker, asked, change, target));
    if (chain) return chain;
    const picked = await pickAbsent(picker, change, target, trial, () => precedentsOf(context));
    const copiesMarkers =
      picked.state === 'applied' && picked.via && (await markersIn(context, picked.tree)).length > 0;
    return copiesMarkers ? pickAbsent(picker, change, target, trial) : picked;
  },

  async draft(context) {
    const record = await findPull(context, 'draft');
    return record ? { record, ...(await readDraft(context, record)) } : null;
  },

  async search(context, { pick }) {
    const { searches, backport, change, target } = context;
    const conflicts = pick?.state === 'conflict' ? pick.conflicts : [];
    const search = () => obstacleOf(context, change, target, conflicts);
    return searches.result(backport.original, backport.branch, target.id, search) ?? null;
  },

  async unlike({ picker, change, target }, { pick }) {
    if (pick?.state !== 'applied') return [];
    // In a chain, the fix is the last step.
    const { tree } = (pick.chain && pick.steps.at(-2)) ?? target;
    return unlikeOriginal(picker.git, change, tree, pick.tree);
  },

  async proposal(context) {
    const found = await proposalFor(context);
    return found.complete
      ? { tree: found.tree, proposal: storedForm(found, (await context.trial()).conflicts) }
      : null;
  },

  async reviews({ repository }, { pull }) {
    const ofWriters: Review[] = [];
    for (const review of pull ? await repository.forge.reviews(pull.record.number) : [])
      if (await repository.isWriter(review.by)) ofWriters.push(review);
    return ofWriters;
  },

  failure: async (context, { pull }) => (pull ? context.failureOf(pull.record) : null),
  resolver: readResolverRun,
  earlierFix: isEarlierFixComing,
  prerequisites: progressOfPrerequisites,
  ahead: firstInLine,
};

export async function readPull(context: BackportContext, record: PullRequest): Promise<Answers['pull']> {
  if (record.merged) return readMerged(context, record, record.merged.commit);
  if (!record.open) return { state: 'closed', record };
  const { repository, picker, target, backport } = context;
  const { commit: head, branch } = record.head;
  if (!(await repository.mirror.has(head))) await repository.mirror.update(record.number);
  const merge = await picker.merger.commits(target.id, head);
  return {
    state: 'open',
    record,
    conflicts: merge.clean ? undefined : merge.conflicts,
    markers: merge.clean ? await markersIn(context, merge.tree) : [],
    made: [{ base: (await mergeBase(picker.git, head, target.id)) ?? target.id, tip: head }],
    ci: await context.verdictOf(record),
    openedByUs: record.author === (await repository.forge.login()),
    pushedByUs: Boolean(backport.pushed?.includes(head)) && isOursToMove(context, branch),
  };
}

async function readMerged(
  { repository: { mirror }, picker, backport, change, target }: BackportContext,
  record: PullRequest,
  commit: string,
): Promise<Answers['pull']> {
  const { git } = mirror;
  if (!(await isWithin(git, commit, target.id))) await mirror.update();
  const tip = (await mirror.branches()).get(backport.branch) ?? target.id;
  const undone = { state: 'undone', record, branchMoved: tip !== target.id } as const;
  if (!(await isWithin(git, commit, tip))) return undone;

  const landed = await landedChange(git, { ...record, head: record.head.commit, mergeCommit: commit });
  const aliases = [...landed.merged, ...landed.commits, ...change.commits].map(({ id }) => id);
  const revert = await (await Log.read(git, tip, commit)).revertOf(landed.tip, aliases, record.number);
  if (revert) return { ...undone, revert: revert.id };
  // Later work on the same lines can hide a back-out, so one that was seen is on record as `overruledAt`.
  if (
    !undone.branchMoved &&
    ((await isWithin(git, commit, backport.overruledAt)) ||
      (await leftNoTrace(picker, landed.commits, target)))
  ) {
    const again = await tryPick(picker, landed, target);
    if (!again.clean || again.tree !== target.tree) return { ...undone, backedOut: true };
  }
  const tag = backport.tag ?? (await releasesHolding(git, commit, tip))[0];
  return {
    state: 'merged',
    record,
    commit,
    tag,
    made: landed.base ? [{ base: landed.base, tip: commit }] : undefined,
  };
}

async function precedentsOf({ newer, picker: { git } }: BackportContext): Promise<Precedent[]> {
  const precedents: Precedent[] = [];
  for (const { branch, made, state, chained } of await newer()) {
    // A chain would bring prerequisites that nobody has asked for on this branch.
    if (!made || state === 'reverted' || chained) continue;
    // The commits of a branch that was deleted long ago may be gone.
    if (!(await Promise.all(made.map(({ tip }) => git.resolve(`${tip}^{commit}`)))).every(Boolean)) continue;
    const changes = await Promise.all(made.map(({ base, tip }) => proposedChange(git, tip, base)));
    precedents.push({ branch, changes: changes.filter((change) => change !== undefined) });
  }
  return precedents;
}
