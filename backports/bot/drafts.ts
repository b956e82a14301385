import type { PullRequest } from '../../infra/forge/forge.ts';
import { listCommits } from '../../infra/git/history.ts';
import { listSome } from '../../infra/text/wording.ts';
import { mention } from '../ids.ts';
import { credit, landedChange, proposedChange } from '../pick/change.ts';
import { filesWithMarkers } from '../pick/markers.ts';
import type { Applied } from '../pick/pick.ts';
import { tryPick } from '../pick/picker.ts';
import type { BackportContext } from './context.ts';

// A conflict is shown as a real one, so that GitHub's editor and `git merge` both work on it, and no marker is committed.
// The draft's head is the change, on its own parent. Its base has the release branch's files, and that parent as an ancestor.
// When a part is resolved already, the head is the change with that part done, on a scratch parent made for it.
// Neither branch is ever merged into a release branch: only the resolved difference is picked.

const copyOf = 'Copy the files of ';

/** A commit for a draft's base. */
export async function copyBranch(
  { committer, target, backport }: BackportContext,
  parents: string[],
  tree = target.tree,
) {
  const message = `${copyOf}${backport.branch}\n\nA scratch commit, to resolve the backport of ${mention(backport.original)} against.`;
  return (await committer())({ tree, parents: [...new Set(parents)], message });
}

/** The files in which a tree adds conflict markers to the release branch. */
export function markersIn({ picker, change, target }: BackportContext, tree: string): Promise<string[]> {
  return filesWithMarkers(picker.git, target.tree, tree, { from: change.before, to: change.tip.tree });
}

/** What people have made of the draft: a pick, the reason why it is none yet, or nothing if it is untouched. */
export async function readDraft(
  context: BackportContext,
  draft: PullRequest,
): Promise<{ resolution?: Applied; problem?: string }> {
  const { repository, picker, change, target, backport, policy } = context;
  const { git } = picker;
  const head = draft.head.commit;
  if (!draft.merged && (!draft.open || backport.pushed?.includes(head))) return {};
  await repository.mirror.update(draft.number);
  const base = policy.branches.get(draft.base) ?? draft.baseCommit;
  if (draft.merged && !(await repository.mirror.has(draft.merged.commit)))
    await repository.mirror.fetch([draft.merged.commit]);
  const resolved = draft.merged
    ? await landedChange(git, { ...draft, head, mergeCommit: draft.merged.commit })
    : await proposedChange(git, head, base);
  const trial = resolved && (await tryPick(picker, resolved, target));
  if (trial && !trial.clean)
    return { problem: `What was pushed still conflicts, in ${listSome(trial.conflicts)}.` };
  if (!trial || trial.tree === target.tree)
    return { problem: 'The resolution changes nothing. If the fix is not needed here, decline it.' };
  const { tree } = trial;
  const marked = await markersIn(context, tree);
  if (marked.length > 0) return { problem: `The resolution leaves conflict markers in ${listSome(marked)}.` };

  const commits = await listCommits(git, [head, `^${target.id}`, `^${change.tip.id}`]);
  const theirs = commits.filter(
    ({ id, subject }) => !backport.pushed?.includes(id) && !subject.startsWith(copyOf),
  );
  return { resolution: { state: 'applied', tree, steps: [{ tree, ...credit(change, theirs) }] } };
}
