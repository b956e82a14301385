import { readCommit } from '../../infra/git/history.ts';
import { shortId } from '../../infra/text/wording.ts';
import { proposedChange } from '../pick/change.ts';
import { type Applied, commitPick, type Precedent, pick } from '../pick/pick.ts';
import { isWithin } from '../pick/presence.ts';
import { type Backport, landedStates } from '../states.ts';
import { markersIn, openDraft, refreshDraft, resolutionIn, willClearItself } from './drafts.ts';
import { type BackportContext, enter, note } from './context.ts';
import { notePresent, rulingsOn } from './observe.ts';
import { obstacleOf } from './obstacles.ts';
import { findCarrier, freeName, isOursToMove, openPull, pushedEarlier, usualName } from './own-branches.ts';
import { backportBody, titleFor } from './wording.ts';

const usable = (backports: Backport[]) => backports.filter(({ made, state }) => made && state !== 'reverted');

async function precedentsOf({ newer, picker: { git } }: BackportContext): Promise<Precedent[]> {
  const precedents: Precedent[] = [];
  for (const { branch, made = [] } of usable(await newer())) {
    // The commits of a branch that was deleted long ago may be gone.
    if (!(await Promise.all(made.map(({ tip }) => git.resolve(`${tip}^{commit}`)))).every(Boolean)) continue;
    const changes = await Promise.all(made.map(({ base, tip }) => proposedChange(git, tip, base)));
    precedents.push({ branch, changes: changes.filter((change) => change !== undefined) });
  }
  return precedents;
}

/** For a backport with no pull request into its branch: picks, and opens what the outcome calls for. */
export async function propose(errand: BackportContext): Promise<void> {
  const { picker, change, target, backport, config } = errand;
  const rulings = rulingsOn(errand.original, backport);
  let picked = await pick(picker, change, target, () => precedentsOf(errand), rulings);
  if (picked.state === 'present') return notePresent(errand, picked);
  if (
    landedStates.includes(backport.state) &&
    !picked.reverted &&
    (await isWithin(picker.git, backport.commit, target.id))
  ) {
    // The commit that was taken for the fix is still there, so it never was the fix.
    await enter(errand, 'queued', { commit: undefined, tag: undefined, made: undefined });
    if (backport.dormant) return;
  }
  // Someone took it out on purpose, so only a person's retry puts it back.
  if (
    (picked.reverted || backport.state === 'reverted' || landedStates.includes(backport.state)) &&
    !backport.insisted
  ) {
    const by = picked.reverted?.by ? ` by ${shortId(picked.reverted.by)}` : '';
    return enter(errand, 'reverted', { reason: `The branch had it, and it was reverted${by}.` });
  }
  if (
    picked.state === 'applied' &&
    picked.via &&
    (await markersIn(errand, target.tree, picked.tree)).length > 0
  ) {
    picked = await pick(picker, change, target, undefined, rulings);
  }

  const mayHaveDraft = picked.state === 'conflict' || backport.draft || backport.heads?.draft;
  const draft = mayHaveDraft ? await findCarrier(errand, 'draft') : undefined;
  const resolution = draft && (await resolutionIn(errand, draft));
  if (typeof resolution === 'object') return openBackport(errand, resolution);
  if (picked.lookalike) return enter(errand, 'queued', { lookalike: picked.lookalike });
  if (picked.state === 'applied') return openBackport(errand, picked);
  if (picked.state === 'present') return;

  const known = backport.basis === target.id ? backport.obstacle : undefined;
  const obstacle = known ?? (await obstacleOf(errand, picker, change, target, picked.conflicts));
  const facts = { obstacle, basis: target.id, reason: resolution };
  if (draft && !draft.open) {
    const reason = `#${draft.number} was closed with the conflict unsettled. ${resolution ?? ''}`.trim();
    return enter(errand, 'closed', { ...facts, reason });
  }
  await enter(errand, obstacle.prerequisites.length > 0 ? 'waiting' : 'conflict', facts);
  if (config.dryRun) return;
  if (draft) await refreshDraft(errand, draft);
  else if (!(await willClearItself(errand))) await openDraft(errand);
}

/** A person's branch under our usual name, if it is a backport of this change and brings nothing else of the default branch. */
async function theirBackport(errand: BackportContext): Promise<{ head: string; tip: string } | undefined> {
  const { picker, change, target, policy, backport } = errand;
  const head = usualName(errand, 'pull');
  const tip = policy.branches.get(head);
  if (!tip || isOursToMove(errand, head) || backport.spent?.length) return undefined;
  if (
    change.base &&
    (await picker.git.isAncestor(change.base, tip)) &&
    !(await picker.git.isAncestor(change.base, target.id))
  ) {
    return undefined;
  }
  return (
    await pick(picker, change, await readCommit(picker.git, tip), undefined, {
      overruledAt: backport.overruledAt,
    })
  ).state === 'present'
    ? { head, tip }
    : undefined;
}

async function openBackport(errand: BackportContext, picked: Applied): Promise<void> {
  const { original, target, backport, config } = errand;
  if (config.dryRun)
    return enter(errand, 'queued', {
      reason: 'Dry run: the pick is clean, and a pull request would be opened.',
    });
  const theirs = await theirBackport(errand);
  const head = theirs?.head ?? freeName(errand, 'pull');
  const there = theirs?.tip ?? (await pushedEarlier(errand, head, picked.tree, target.id));
  const tip = there ?? (await commitPick(await errand.committer(), picked, target.id));
  await note(errand, { heads: { ...backport.heads, pull: head }, via: picked.via });
  const [title, body] = [titleFor('Backport', original, backport.branch), backportBody(original, backport)];
  await openPull(errand, 'pull', there ? {} : { [head]: tip }, { head, base: backport.branch, title, body });
  await enter(errand, 'open', { ci: 'pending', made: [{ base: target.id, tip }], insisted: undefined });
}
