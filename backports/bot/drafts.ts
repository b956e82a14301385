import type { PullRecord } from '../../infra/forge/forge.ts';
import { listCommits } from '../../infra/git/history.ts';
import { listSome } from '../../infra/text/wording.ts';
import { mention } from '../ids.ts';
import { credit, landedChange, proposedChange } from '../pick/change.ts';
import { filesWithMarkers } from '../pick/markers.ts';
import type { Applied } from '../pick/pick.ts';
import { tryPick } from '../pick/picker.ts';
import { landedStates } from '../states.ts';
import { type BackportContext, note } from './context.ts';
import {
  applyLabelsAndPeople,
  freeName,
  isOursToMove,
  openPull,
  pushBranches,
  pushedEarlier,
} from './own-branches.ts';
import { isWantedOn } from './targets.ts';
import { draftBody, titleFor } from './wording.ts';

// A conflict is shown as a real one, so that GitHub's editor and `git merge` both work on it, and no marker is committed.
// The draft's head is the change, on its own parent. Its base has the release branch's files, and that parent as an ancestor.
// Neither branch is ever merged into a release branch: only the resolved difference is picked.

export function markersIn({ picker, change }: BackportContext, from: string, to: string): Promise<string[]> {
  return filesWithMarkers(picker.git, from, to, { from: change.before, to: change.tip.tree });
}

/** What people have made of the draft: a pick, the reason why it is none yet, or nothing if it is untouched. */
export async function resolutionIn(
  errand: BackportContext,
  draft: PullRecord,
): Promise<Applied | string | undefined> {
  const { repository, picker, change, target, backport, policy } = errand;
  const { git } = picker;
  const head = draft.head.commit;
  if (!draft.merged && (!draft.open || backport.pushed?.includes(head))) return undefined;
  await repository.mirror.update(draft.number);
  const base = policy.branches.get(draft.base) ?? draft.baseCommit;
  if (draft.merged && !(await repository.mirror.has(draft.merged.commit)))
    await repository.mirror.fetch([draft.merged.commit]);
  const resolved = draft.merged
    ? await landedChange(git, { ...draft, head, mergeCommit: draft.merged.commit })
    : await proposedChange(git, head, base);
  const trial = resolved && (await tryPick(picker, resolved, target));
  if (trial && !trial.clean) return `What was pushed still conflicts, in ${listSome(trial.conflicts)}.`;
  if (!trial || trial.tree === target.tree)
    return 'The resolution changes nothing. If the fix is not needed here, decline it.';
  const marked = await markersIn(errand, target.tree, trial.tree);
  if (marked.length > 0) return `The resolution leaves conflict markers in ${listSome(marked)}.`;

  const commits = await listCommits(git, [head, `^${target.id}`, `^${change.tip.id}`]);
  const theirs = commits.filter(
    ({ id, subject }) => !backport.pushed?.includes(id) && !subject.startsWith(copyOf),
  );
  return { state: 'applied', tree: trial.tree, steps: [{ tree: trial.tree, ...credit(change, theirs) }] };
}

const copyOf = 'Copy the files of ';

async function copyBranch(
  { committer, target, backport }: BackportContext,
  parents: string[],
): Promise<string> {
  const message = `${copyOf}${backport.branch}\n\nA scratch commit, to resolve the backport of ${mention(backport.number)} against.`;
  return (await committer())({ tree: target.tree, parents: [...new Set(parents)], message });
}

/** Whether a prerequisite reaches the branch with nobody's help, or has done so since this look read the branch. */
async function isOnItsWay(errand: BackportContext, number: number): Promise<boolean> {
  const { store, repository, backport, target } = errand;
  const other = await store.backport(number, backport.branch);
  if (!other) {
    const original = await store.original(number);
    return Boolean(original?.pull.merged && isWantedOn(backport.branch, errand, original));
  }
  if (!landedStates.includes(other.state)) {
    const isMoving = ['queued', 'open'].includes(other.state) || (other.state === 'waiting' && !other.draft);
    return isMoving && !other.held && !other.dormant;
  }
  const hasMoved = (await repository.mirror.branches()).get(backport.branch) !== target.id;
  if (hasMoved) await store.markDue(backport.number);
  return hasMoved;
}

/** Whether every prerequisite is being backported already, so that nobody need be troubled yet. */
export async function willClearItself(errand: BackportContext): Promise<boolean> {
  const prerequisites = errand.backport.obstacle?.prerequisites ?? [];
  for (const { pullRequest } of prerequisites)
    if (!pullRequest || !(await isOnItsWay(errand, pullRequest))) return false;
  return prerequisites.length > 0;
}

export async function openDraft(errand: BackportContext): Promise<void> {
  const { original, change, target, backport } = errand;
  const head = freeName(errand, 'draft', ['', '-base']);
  const base = `${head}-base`;
  await note(errand, { heads: { ...backport.heads, draft: head } });
  const isThere =
    (await pushedEarlier(errand, head, change.tip.tree, change.base)) &&
    (await pushedEarlier(errand, base, target.tree, target.id));
  let moves = {};
  if (!isThere) {
    const before = change.base ? [change.base] : [];
    const fix = await (await errand.committer())({
      tree: change.tip.tree,
      parents: before,
      ...credit(change),
    });
    moves = { [head]: fix, [base]: await copyBranch(errand, [target.id, ...before]) };
  }
  const title = titleFor('Cherry pick', original, backport.branch);
  const body = draftBody(backport, { head, base });
  await openPull(errand, 'draft', moves, { head, base, title, body, draft: true });
}

/** Keeps an open draft true as the release branch moves. Its base only ever moves forward, and its head never by us. */
export async function refreshDraft(errand: BackportContext, draft: PullRecord): Promise<void> {
  const { repository, picker, policy, target, backport } = errand;
  await applyLabelsAndPeople(errand, 'draft', draft);
  const base = policy.branches.get(draft.base);
  if (base && isOursToMove(errand, draft.base) && !(await picker.git.isAncestor(target.id, base))) {
    await pushBranches(errand, { [draft.base]: await copyBranch(errand, [base, target.id]) });
  }
  const body = draftBody(backport, { head: draft.head.branch, base: draft.base });
  if (draft.body !== body && draft.author === (await repository.forge.login())) {
    await repository.forge.editPull(draft.number, { body });
  }
}
