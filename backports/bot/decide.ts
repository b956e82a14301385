import { parseDuration } from '../../infra/text/duration.ts';
import { listSome, shortId } from '../../infra/text/wording.ts';
import type { BackportsConfig } from '../../workflows/config/backports.ts';
import { isUpstream, mention, numberIn } from '../ids.ts';
import { attentionOf, type Backport, isDone, landedStates, type Notes, newTry, placeOf } from '../states.ts';
import { approvalOf, failureOf, mending, rejectionOf, resolverOnConflict } from './decide-proposal.ts';
import type { Action, Facts, OpenPull, PullKind } from './facts.ts';
import { type Case, type Decision, firstMatch, rule } from './rule.ts';

/** The first rule that matches gives the state. docs/backports.md has the same table, and a test compares the two. */
export const rules = [
  rule(
    'GitHub refuses a request, and the backport is done',
    'unchanged',
    ({ backport, refusal }) => refusal && isDone(backport.state) && {},
  ),
  rule(
    'GitHub refuses a request',
    'refused',
    ({ backport: { ci, obstacle, basis }, refusal }) => refusal && { reason: refusal, ci, obstacle, basis },
  ),
  rule(
    'It was declined, and the branch has the fix after all',
    'present',
    (it) => it.backport.state === 'declined' && foundOnBranch(it),
  ),
  rule('It was declined', 'unchanged', ({ backport }) => backport.state === 'declined' && {}),
  rule(
    'It was withdrawn, and the original is back',
    'queued',
    ({ backport, revert, successor }) =>
      backport.state === 'withdrawn' && !revert && !successor && { notes: newTry(backport), again: true },
  ),

  rule('Its pull request is merged, and a release has it', 'released', (it) => {
    const merged = mergedPull(it);
    return merged?.tag && { ...merged, tag: merged.tag };
  }),
  rule('Its pull request is merged', 'merged', mergedPull),
  rule('The branch has the fix', 'present', (it) => {
    const pull = it.ask('pull');
    if (pull?.state !== 'undone') return foundOnBranch(it);
    // It may have been picked again by hand.
    const found = (pull.revert || pull.backedOut) && !pull.branchMoved && foundOnBranch(it);
    return found && { ...found, notes: { ...newTry(it.backport, { draft: true }), ...found.notes } };
  }),
  rule(
    'The original is reverted',
    'withdrawn',
    ({ revert }) =>
      revert && { reason: `The original was reverted by ${shortId(revert)}.`, notes: { made: undefined } },
  ),
  rule('A person has rejected its proposal', 'queued', (it) => {
    const rejected = rejectionOf(it);
    return rejected && closeProposal({ rejected });
  }),
  rule('Its pull request is closed', 'closed', ({ ask }) => {
    const pull = ask('pull');
    if (pull?.state !== 'closed') return;
    return { reason: `#${pull.record.number} was closed without being merged.`, notes: { made: undefined } };
  }),

  rule('Its pull request needs signatures, and a person has retried', 'open', (it) => {
    const pull = openPull(it);
    if (!it.backport.unsigned || !pull?.pushedByUs || it.config.dryRun) return;
    return { ci: 'pending' as const, actions: [{ do: 'signAgain', pull: pull.record }] };
  }),
  rule('Its proposal conflicts with the branch, and nobody has pushed to it', 'queued', (it) => {
    const pull = openPull(it);
    return it.backport.proposal && pull?.conflicts && pull.pushedByUs && closeProposal();
  }),
  rule('Its pull request conflicts with the branch', 'conflict', (it) => {
    const pull = openPull(it);
    if (!pull?.conflicts) return;
    const reason = `The branch has moved, and #${pull.record.number} now conflicts with it.`;
    return { reason, obstacle: { conflicts: pull.conflicts, prerequisites: [], added: [] } };
  }),
  rule('Its pull request has conflict markers', 'conflict', (it) => {
    const pull = openPull(it);
    if (!pull?.markers.length) return;
    const reason = `#${pull.record.number} has conflict markers in ${listSome(pull.markers)}.`;
    return { reason, notes: { made: undefined } };
  }),
  rule('Its proposal or its build has failed, and the resolver has a try left', 'open', (it) => {
    const pull = openPull(it);
    const actions = pull && mending(it, pull);
    const reason = 'The resolver is working on the errors.';
    const again = actions?.[0]?.do === 'runResolver';
    return actions && { ci: 'red' as const, reason, notes: { made: undefined }, actions, again };
  }),
  rule('Its proposal has failed, and nobody has pushed to it', 'queued', (it) => {
    const pull = openPull(it);
    if (!it.backport.proposal || !pull || !failureOf(it, pull)) return;
    return closeProposal({ rejected: { pull: pull.record.number, reason: 'Its CI failed.' } });
  }),
  rule('Its pull request needs an approval of its head commit', 'open', (it) => {
    const pull = openPull(it);
    if (!pull || approvalOf(it, pull)) return;
    // Without `made`, no older branch takes it for a clean pick.
    return {
      ci: pull.ci,
      needsLook: pull.record.head.commit,
      notes: { made: undefined, unsigned: undefined },
    };
  }),
  rule('Its pull request is open', 'open', (it) => {
    const pull = openPull(it);
    if (!pull) return;
    const notes = { made: pull.made, unsigned: undefined };
    const merging = autoMerge(it, pull);
    const learn: Action[] = pull.pushedByUs ? [] : [{ do: 'remember', tree: pull.record.head.commit }];
    const actions = [...learn, ...(merging.actions ?? [])];
    return { ci: pull.ci, ...approvalOf(it, pull), notes, ...merging, actions };
  }),

  rule('The commit that was taken for the fix is still there, and is not the fix', 'queued', (it) => {
    const { backport, ask } = it;
    if (!landedStates.includes(backport.state) || ask('pull') || absence(it)?.reverted) return;
    return ask('keepsCommit') && { notes: { made: undefined }, again: !backport.dormant };
  }),
  rule('The fix was taken out, and a new original brings it back', 'withdrawn', (it) => {
    if (!it.successor || !(it.backport.state === 'withdrawn' || takenOut(it))) return;
    const reason = `The original was reverted, and landed again as #${it.successor}, which has its own backport.`;
    return { reason, notes: { made: undefined } };
  }),
  rule(
    'It has no pull request, and the branch is paused',
    'queued',
    ({ backport, ask }) => backport.held && !ask('pull') && { reason: 'The branch is paused.' },
  ),
  rule('The fix was taken out, and nobody has retried', 'reverted', (it) => {
    const reason = takenOut(it);
    if (!reason) return;
    const notes = isBackedOut(it) ? { overruledAt: it.tip } : {};
    return { reason, commit: it.backport.commit, tag: it.backport.tag, notes };
  }),

  rule('A commit of the branch may be the fix, and no draft is resolved', 'queued', (it) => {
    const lookalike = absence(it)?.lookalike;
    return lookalike && !draftOf(it)?.resolution && { lookalike };
  }),
  rule('The pick is clean or the draft is resolved, in a dry run', 'queued', (it) => {
    const reason = 'Dry run: the pick is clean, and a pull request would be opened.';
    return it.config.dryRun && cleanPick(it) && { reason };
  }),
  rule('The pick is clean or the draft is resolved', 'unchanged', (it) => {
    const pick = cleanPick(it);
    if (!pick) return;
    if (!draftOf(it)?.resolution)
      return { actions: [{ do: 'openPull', pick, unlike: pick.via ? [] : it.ask('unlike') }], again: true };
    // What was rejected stays a proposal, even if it comes back through the draft.
    const same = it.backport.rejected && it.ask('proposal');
    if (same && same.tree === pick.tree)
      return { actions: [{ do: 'openPull', pick, byHand: true, proposal: same.proposal }], again: true };
    return {
      actions: [
        { do: 'remember', tree: pick.tree },
        { do: 'openPull', pick, byHand: true },
      ],
      again: true,
    };
  }),
  rule('The rules resolve the conflict, in a dry run', 'queued', (it) => {
    const reason = 'Dry run: the conflict is resolved, and a proposal would be opened.';
    return it.config.dryRun && proposed(it) && { reason };
  }),
  rule('The rules or the resolver resolve the conflict', 'unchanged', (it) => {
    const found = proposed(it);
    return (
      found && { actions: [{ do: 'openProposal', tree: found.tree, proposal: found.proposal }], again: true }
    );
  }),
  rule('The pick conflicts, and the resolver has not tried it', 'unchanged', (it) => {
    const { config, backport } = it;
    const isDue = config.resolve.command && !config.dryRun && !backport.resolver && mayPropose(it);
    return isDue && { actions: [{ do: 'runResolver' }], again: true };
  }),
  rule(
    'The pick conflicts again, and the search for prerequisites goes on',
    'unchanged',
    (it) => !searchOf(it) && it.backport.obstacle && !it.backport.searching && {},
  ),
  rule(
    'The pick conflicts, the search goes on, and an earlier fix of those files is on its way',
    'queued',
    (it) => {
      const reason = `It conflicts in ${listSome(conflictsOf(it))}. The bot is looking for prerequisites.`;
      return !searchOf(it) && waitsForEarlierFix(it) && { searching: true, reason };
    },
  ),
  rule('The pick conflicts, and its draft is closed', 'closed', (it) => {
    const draft = draftOf(it);
    if (!draft || draft.record.open) return;
    const reason = `#${draft.record.number} was closed with the conflict unsettled. ${draft.problem ?? ''}`;
    return { ...searchOf(it), reason: reason.trim() };
  }),
  rule('The pick conflicts, and the search for prerequisites goes on', 'conflict', (it) => {
    const obstacle = { conflicts: conflictsOf(it), prerequisites: [], added: [] };
    return !searchOf(it) && { searching: true, obstacle, ...showConflict(it) };
  }),
  rule('The pick is clean after its prerequisites', 'waiting', (it) => {
    const [search, draft] = [searchOf(it), draftOf(it)];
    if (!search?.obstacle.prerequisites.length) return;
    if (draft) return { ...search, ...showConflict(it) };
    // A prerequisite wakes only those that are stored as waiting, so that comes before the question.
    if (it.backport.state !== 'waiting' || it.backport.basis !== search.basis)
      return { ...search, again: true };
    const actions = { coming: [], landed: [{ do: 'lookAgain' }], stuck: [{ do: 'openDraft' }] } as const;
    return { ...search, actions: actions[it.ask('prerequisites')] };
  }),
  rule('The pick conflicts', 'conflict', (it) => ({ ...searchOf(it), ...showConflict(it) })),
];

/** A backport's next state and what to do for it, or else the fact that must be read first. */
export function decide(stored: Backport, facts: Facts, now: number): Decision {
  const seen = { ...stored };
  for (const kind of ['pull', 'draft'] as const) {
    const record = facts[kind]?.record;
    if (facts[kind] !== undefined) seen[kind] = record && placeOf(record);
  }
  const decision = firstMatch(rules, seen, facts, now);
  if ('ask' in decision) return decision;
  const { backport, actions, again } = decision;
  if (facts.config.dryRun || facts.refusal) return { ...decision, actions: [] };
  return {
    ...decision,
    actions: [...labelling(backport, facts), ...actions, ...(again ? [] : closing(backport))],
  };
}

/** Once for each pull request: what a person takes off later stays off. */
function labelling({ state, labelled = [], pull }: Backport, facts: Facts): Action[] {
  const kind = pull ? 'pull' : 'draft';
  const record = facts[kind]?.record;
  return record?.open && !isDone(state) && !labelled.includes(record.number)
    ? [{ do: 'label', kind, pull: record }]
    : [];
}

/** The pull requests that have lost their purpose. */
function closing({ state, pull, draft }: Backport): Action[] {
  const close = (kind: PullKind): Action[] => [{ do: 'close', kind }];
  return [
    ...(pull && ['declined', 'withdrawn', 'present'].includes(state) ? close('pull') : []),
    ...(draft && (pull || isDone(state)) ? close('draft') : []),
  ];
}

function foundOnBranch({ backport, ask }: Case) {
  const found = ask('presence');
  if (!found.present) return undefined;
  const { evidence, commits } = found;
  const copies = evidence === 'ancestry' || evidence === 'record' ? [] : commits;
  const made = copies.flatMap(({ id, parents: [base] }) => (base ? [{ base, tip: id }] : []));
  return {
    commit: commits.at(-1)?.id,
    by: evidence === 'record' ? backport.confirmed?.by : undefined,
    reason: evidence === 'empty-pick' ? 'Picking it changes nothing.' : undefined,
    notes: { made: made.length > 0 ? made : undefined },
  };
}

function absence({ ask }: Case) {
  const found = ask('presence');
  return found.present ? undefined : found;
}

function mergedPull({ ask }: Case) {
  const pull = ask('pull');
  if (pull?.state !== 'merged') return undefined;
  const actions: Action[] = [{ do: 'deleteBranch', pull: pull.record }];
  return { commit: pull.commit, ...(pull.tag && { tag: pull.tag }), notes: { made: pull.made }, actions };
}

function openPull({ ask }: Case) {
  const pull = ask('pull');
  return pull?.state === 'open' ? pull : undefined;
}

function autoMerge({ backport, config, awaitsChecks, ask }: Case, { ci, record, openedByUs }: OpenPull) {
  if (ci !== 'green' || !config.autoMerge || config.dryRun || record.draft || !openedByUs) return {};
  if (backport.held) return { reason: 'It merges once the branch is no longer paused.' };
  const ahead = ask('ahead');
  if (ahead) return { reason: `It merges after the backport of ${mention(ahead)}, which came first.` };
  if (awaitsChecks) return { reason: 'It merges once GitHub has all its required checks.' };
  return { actions: [{ do: 'merge', pull: record } as const], again: true };
}

/** How the branch lost the fix, if it did. Someone took it out on purpose, so only a person's retry puts it back. */
function takenOut(it: Case): string | undefined {
  const { state, insisted } = it.backport;
  const pull = it.ask('pull');
  if (pull?.state === 'undone') {
    if (pull.backedOut) return `#${pull.record.number} was merged, but a later commit undid its changes.`;
    return pull.revert
      ? `#${pull.record.number} was reverted by ${shortId(pull.revert)}.`
      : `#${pull.record.number} was merged, but the branch's history no longer has it.`;
  }
  const { reverted, revertedBy } = absence(it) ?? {};
  if (insisted || !(reverted || state === 'reverted' || landedStates.includes(state))) return undefined;
  return `The branch had it, and it was reverted${revertedBy ? ` by ${shortId(revertedBy)}` : ''}.`;
}

/** Whether the fix was taken out by a commit that does not say so. */
function isBackedOut(it: Case) {
  const pull = it.ask('pull');
  return pull?.state === 'undone' ? pull.backedOut : absence(it)?.reverted && !absence(it)?.revertedBy;
}

function draftOf({ backport, ask }: Case) {
  return backport.draft || backport.heads?.draft || ask('pick').state === 'conflict' ? ask('draft') : null;
}

function cleanPick(it: Case) {
  const pick = draftOf(it)?.resolution ?? it.ask('pick');
  return pick.state === 'applied' ? pick : undefined;
}

/** The stored result holds until the branch moves. */
function searchOf({ backport: { obstacle, basis }, tip, ask }: Case) {
  return obstacle && basis === tip ? { obstacle, basis } : ask('search');
}

function showConflict(it: Case) {
  const draft = draftOf(it);
  const action: Action = draft ? { do: 'refreshDraft', pull: draft.record } : { do: 'openDraft' };
  const run = resolverOnConflict(it);
  const ofResolver =
    run?.state === 'failed'
      ? `The resolver failed: ${run.reason}`
      : run?.state === 'running'
        ? 'The resolver is working on it.'
        : undefined;
  return { reason: draft?.problem ?? ofResolver, actions: [action] };
}

function conflictsOf({ ask }: Case): string[] {
  const pick = ask('pick');
  return pick.state === 'conflict' ? pick.conflicts : [];
}

/** A clean pick after its prerequisites is better than any resolution, and troubles nobody. */
function waitsForEarlierFix(it: Case): boolean {
  return !draftOf(it) && it.ask('earlierFix') && searchOf(it)?.obstacle.prerequisites.length !== 0;
}

/** A proposal never replaces a draft that a person has pushed to or closed. */
function mayPropose(it: Case): boolean {
  const draft = draftOf(it);
  const isTouched = draft && (!draft.record.open || draft.problem);
  return !it.backport.rejected && !isTouched && !waitsForEarlierFix(it);
}

function proposed(it: Case) {
  if (!mayPropose(it)) return undefined;
  const found = it.config.resolve.rules && it.ask('proposal');
  if (found) return found;
  const run = resolverOnConflict(it);
  return run?.state === 'done' ? run : undefined;
}

function closeProposal(notes: Notes = {}) {
  return { notes: { ...notes, made: undefined }, actions: [{ do: 'closeProposal' } as const] };
}

/** A reminder goes on the backport's pull request, or else on the original unless that is upstream's. */
export function dueReminder(backport: Backport, config: BackportsConfig, now: number): Action | undefined {
  const { original, since, pull, draft, reminders = { count: 0, at: 0 } } = backport;
  const isDue = now - Math.max(since, reminders.at) >= parseDuration(config.remindAfter);
  const number = (pull ?? draft)?.number ?? (isUpstream(original) ? undefined : numberIn(original));
  if (config.dryRun || attentionOf(backport) === 0 || !isDue || !number) return undefined;
  return { do: 'remind', number, count: reminders.count + 1 };
}
