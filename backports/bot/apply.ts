import { isRefusal } from '../../infra/forge/errors.ts';
import type { LabelsAndPeople, NewPull, PullRequest } from '../../infra/forge/forge.ts';
import { proposeBranch } from '../../infra/forge/propose.ts';
import { listCommits, readCommit } from '../../infra/git/history.ts';
import { defaultCategories } from '../../reports/changelog-entry.ts';
import { credit } from '../pick/change.ts';
import { withTrailers } from '../pick/messages.ts';
import { type Applied, commitPick, pick } from '../pick/pick.ts';
import type { Unlike } from '../resolution/unlike.ts';
import { placeOf, type StoredProposal, withoutPull } from '../states.ts';
import { type BackportContext, note } from './context.ts';
import { copyBranch } from './drafts.ts';
import type { Action, Proposed, PullKind } from './facts.ts';
import {
  deleteBranches,
  freeName,
  isOursToMove,
  pushBranches,
  pushedEarlier,
  updatesFor,
  usualName,
} from './own-branches.ts';
import { partlyResolved, remember } from './proposals.ts';
import { runResolver } from './resolver.ts';
import { backportBody, backportTitle, closingComment, draftBody, reminder, titleFor } from './wording.ts';

/** What the rules must hear of: the pull request that an action opened or merged, or that its merge must wait. */
interface Result {
  pull?: PullRequest;
  awaitsChecks?: boolean;
}

/** Each action looks before it writes, so any can be repeated. */
export async function apply(context: BackportContext, action: Action): Promise<Result | undefined> {
  if (action.do === 'openPull') return { pull: await openPull(context, action) };
  if (action.do === 'openProposal')
    return { pull: await openPull(context, { pick: pickOf(context, action), proposal: action.proposal }) };
  if (action.do === 'pushProposal') await pushProposal(context, action.pull, action);
  if (action.do === 'closeProposal') await closeProposal(context);
  if (action.do === 'runResolver') await runResolver(context, action.red);
  if (action.do === 'remember') await remember(context, action.tree);
  if (action.do === 'merge') return merge(context, action.pull);
  if (action.do === 'signAgain') await signAgain(context, action.pull);
  if (action.do === 'openDraft') await openDraft(context);
  if (action.do === 'refreshDraft') await refreshDraft(context, action.pull);
  if (action.do === 'label') await label(context, action.kind, action.pull);
  if (action.do === 'close') await close(context, action.kind);
  if (action.do === 'deleteBranch') await deleteBranches(context, [action.pull.head.branch]);
  if (action.do === 'lookAgain') await context.store.markDue(context.backport.original);
  if (action.do === 'remind') await remind(context, action);
}

function labelsAndPeopleOf(
  { config, original, policy, backport }: BackportContext,
  kind: PullKind,
): LabelsAndPeople {
  const { people, milestone, labels: own } = original.pull;
  const categories = policy.config.changelog?.categories ?? defaultCategories;
  const category =
    original.changelog.category?.label ?? categories.find(({ label }) => own.includes(label))?.label;
  const ofPull = [config.labels.backport, category ?? [], backport.proposal ? config.labels.proposal : []];
  const labels = kind === 'pull' ? ofPull.flat() : [config.labels.conflict];
  return { labels, people, milestone };
}

/** The original's author is always asked to look at what needs an approval. Upstream's people are never asked. */
async function requestReviews(
  { repository, config, original, backport }: BackportContext,
  pull: PullRequest,
) {
  const names = [...(backport.proposal || backport.unlike ? ['{author}'] : []), ...config.reviewers];
  const author = original.upstream ? [] : original.pull.author;
  await repository.forge.requestReviews(
    pull.number,
    names.flatMap((name) => (name === '{author}' ? author : name)),
  );
}

async function label(context: BackportContext, kind: PullKind, pull: PullRequest): Promise<void> {
  await context.repository.forge.ensureLabelsAndPeople(pull, labelsAndPeopleOf(context, kind));
  if (kind === 'pull') await requestReviews(context, pull);
  await note(context, { labelled: [...(context.backport.labelled ?? []), pull.number] });
}

async function propose(
  context: BackportContext,
  kind: PullKind,
  moves: Record<string, string>,
  wanted: NewPull,
) {
  const { heads, labelled = [] } = context.backport;
  await note(context, { heads: { ...heads, [kind]: wanted.head } });
  const push = await updatesFor(context, moves);
  const pull = await proposeBranch(context.repository, {
    ...wanted,
    ...labelsAndPeopleOf(context, kind),
    push,
  });
  if (kind === 'pull') await requestReviews(context, pull);
  await note(context, { [kind]: placeOf(pull), labelled: [...labelled, pull.number] });
  return pull;
}

/** The tip of a person's branch under our usual name, if it is a backport of this change and brings nothing else of the default branch. */
async function theirBackport(context: BackportContext): Promise<string | undefined> {
  const { picker, change, target, policy, backport } = context;
  const { git } = picker;
  const head = usualName(context, 'pull');
  const tip = policy.branches.get(head);
  if (!tip || isOursToMove(context, head) || backport.formerPulls?.length) return undefined;
  const { base } = change;
  if (base && (await git.isAncestor(base, tip)) && !(await git.isAncestor(base, target.id))) return undefined;
  const rulings = { overruledAt: backport.overruledAt };
  const { state } = await pick(picker, change, await readCommit(git, tip), undefined, rulings);
  return state === 'present' ? tip : undefined;
}

function pickOf({ change }: BackportContext, { tree, proposal }: Proposed): Applied {
  const { author, message } = credit(change);
  const trailer = `Conflicts-resolved-by: ${proposal.rules.join(', ')}`;
  return { state: 'applied', tree, steps: [{ tree, author, message: withTrailers(message, [trailer]) }] };
}

interface Contents {
  pick: Applied;
  proposal?: StoredProposal;
  unlike?: Unlike[];
  byHand?: boolean;
}

async function openPull(
  context: BackportContext,
  { pick: picked, ...contents }: Contents,
): Promise<PullRequest> {
  const { original, target, backport, config } = context;
  const theirs = await theirBackport(context);
  const head = theirs ? usualName(context, 'pull') : freeName(context, 'pull');
  const isThere = theirs || (await pushedEarlier(context, head, picked.tree, target.id));
  const moves = isThere ? {} : { [head]: await commitPick(await context.committer(), picked, target.id) };
  const { proposal, unlike = [], byHand }: Omit<Contents, 'pick'> = theirs ? { byHand: true } : contents;
  const paths = unlike.map(({ path }) => path);
  await note(context, {
    via: picked.via,
    chained: picked.chain,
    proposal,
    byHand,
    unlike: paths.length > 0 ? paths : undefined,
  });
  const title = backportTitle(config.title, original, backport.branch);
  const body = backportBody(config.body, original, backport, unlike);
  const pull = await propose(context, 'pull', moves, { head, base: backport.branch, title, body });
  await note(context, { insisted: undefined });
  return pull;
}

/** Adds what the resolver made of a red pull request, which makes it a proposal if it was none. */
async function pushProposal(context: BackportContext, pull: PullRequest, { tree, proposal }: Proposed) {
  const { repository, config, original, backport } = context;
  const { branch, commit: parent } = pull.head;
  await note(context, { proposal });
  await repository.forge.editPull(pull.number, { body: backportBody(config.body, original, backport) });
  await repository.forge.ensureLabelsAndPeople(pull, { labels: [config.labels.proposal] });
  await requestReviews(context, pull);
  if (await pushedEarlier(context, branch, tree, parent)) return;
  const message = 'Mend what CI found\n\nMade by the resolver, from the errors of the failed jobs.';
  await pushBranches(context, {
    [branch]: await (await context.committer())({ tree, parents: [parent], message }),
  });
}

/** The next look starts from the pick again, and may want the name of the branch that is deleted here. */
async function closeProposal(context: BackportContext): Promise<void> {
  await context.store.markDue(context.backport.original);
  await close(context, 'pull');
  await context.repository.mirror.update();
}

async function merge({ repository, config }: BackportContext, pull: PullRequest): Promise<Result> {
  try {
    const commit = await repository.forge.merge(pull, config.mergeMethod);
    return { pull: { ...pull, open: false, merged: { commit, at: Date.now() } } };
  } catch (error) {
    // Our own status may not have reached the forge yet, and another system's may still be running.
    if (isRefusal(error, 'checksPending')) return { awaitsChecks: true };
    throw error;
  }
}

/** Makes our commits again, with the key that is set now. */
async function signAgain(context: BackportContext, { head }: PullRequest): Promise<void> {
  const commit = await context.committer();
  let tip: string | undefined;
  for (const each of await listCommits(context.picker.git, [
    '--reverse',
    head.commit,
    `^${context.target.id}`,
  ]))
    tip = await commit({ ...each, parents: tip ? [tip] : each.parents });
  await pushBranches(context, { [head.branch]: tip ?? head.commit });
  await note(context, { unsigned: undefined });
}

async function openDraft(context: BackportContext): Promise<void> {
  const { original, change, target, backport } = context;
  const head = freeName(context, 'draft', ['', '-base']);
  const base = `${head}-base`;
  const done = await partlyResolved(context);
  const tree = done?.after ?? change.tip.tree;
  await note(context, { partial: done?.partial });
  const isThere =
    (await pushedEarlier(context, head, tree, done ? target.id : change.base)) &&
    (await pushedEarlier(context, base, target.tree, target.id));
  const moves: Record<string, string> = {};
  if (!isThere) {
    const parent = done ? await copyBranch(context, [target.id], done.before) : change.base;
    const parents = parent ? [parent] : [];
    moves[head] = await (await context.committer())({ tree, parents, ...credit(change) });
    moves[base] = await copyBranch(context, [target.id, ...parents]);
  }
  const [title, body] = [
    titleFor('Cherry pick', original, backport.branch),
    draftBody(backport, { head, base }),
  ];
  await propose(context, 'draft', moves, { head, base, title, body, draft: true });
}

/** Keeps an open draft true as the release branch moves. Its base only ever moves forward, and its head never by us. */
async function refreshDraft(context: BackportContext, draft: PullRequest): Promise<void> {
  const { repository, picker, policy, target, backport } = context;
  const base = policy.branches.get(draft.base);
  if (base && isOursToMove(context, draft.base) && !(await picker.git.isAncestor(target.id, base)))
    await pushBranches(context, { [draft.base]: await copyBranch(context, [base, target.id]) });
  const body = draftBody(backport, placeOf(draft));
  if (draft.body !== body && draft.author === (await repository.forge.login()))
    await repository.forge.editPull(draft.number, { body });
}

/** Also deletes its branches, unless a person's commits are on them. */
async function close(context: BackportContext, kind: PullKind): Promise<void> {
  const {
    repository: { forge },
    backport,
  } = context;
  if (!backport[kind]) return;
  const { number, head, base } = backport[kind];
  if ((await forge.getPullRequest(number))?.open) {
    await forge.ensureComment({
      number,
      marker: '<!-- forkwright:closed -->',
      body: closingComment(backport),
    });
    await forge.editPull(number, { state: 'closed' });
  }
  await deleteBranches(context, kind === 'draft' ? [head, base] : [head]);
  await note(context, {
    [kind]: undefined,
    ...(kind === 'pull' ? withoutPull : { partial: undefined }),
    formerPulls: [...(backport.formerPulls ?? []), number],
  });
}

async function remind(context: BackportContext, { number, count }: { number: number; count: number }) {
  const { repository, original, backport } = context;
  const marker = `<!-- forkwright:reminder ${encodeURIComponent(backport.branch)} ${count} -->`;
  await repository.forge.ensureComment({ number, marker, body: reminder(original, backport) });
  await note(context, { reminders: { count, at: Date.now() } });
}
