import type { PullRecord } from '../../infra/forge/forge.ts';
import type { Commit } from '../../infra/git/history.ts';
import { shortId } from '../../infra/text/wording.ts';
import { landedChange } from '../pick/change.ts';
import { Log } from '../pick/log.ts';
import { tryPick } from '../pick/picker.ts';
import { type Evidence, presence, type Rulings } from '../pick/presence.ts';
import type { Backport } from '../states.ts';
import { afresh, type BackportContext, enter, note } from './context.ts';
import { deleteBranches } from './own-branches.ts';
import { releasesHolding } from './releases.ts';
import type { Original } from './store.ts';

export function rulingsOn(original?: Original, backport?: Backport): Rulings {
  return { broughtBy: backport?.confirmed?.commit ?? original?.arrival, overruledAt: backport?.overruledAt };
}

export async function lookForChange({ picker, change, target, original, backport }: BackportContext) {
  return presence(
    picker,
    change,
    target,
    await tryPick(picker, change, target),
    rulingsOn(original, backport),
  );
}

export function notePresent(
  errand: BackportContext,
  { evidence, commits }: { evidence: Evidence; commits: Commit[] },
) {
  const made = commits.flatMap(({ id, parents: [base] }) =>
    base && evidence !== 'ancestry' && evidence !== 'record' ? [{ base, tip: id }] : [],
  );
  return enter(errand, 'present', {
    commit: commits.at(-1)?.id,
    by: evidence === 'record' ? errand.backport.confirmed?.by : undefined,
    reason: evidence === 'empty-pick' ? 'Picking it changes nothing.' : undefined,
    made: made.length > 0 ? made : undefined,
    ci: undefined,
  });
}

/** For a backport whose pull request has merged: merged, released, or reverted since. */
export async function noteMerged(
  errand: BackportContext,
  pull: PullRecord,
  mergeCommit: string,
): Promise<void> {
  const { repository, picker, backport, change } = errand;
  const { git } = picker;
  if (!(await repository.mirror.has(mergeCommit)) || !(await git.isAncestor(mergeCommit, errand.target.id))) {
    await repository.mirror.update();
  }
  const tip = (await repository.mirror.branches()).get(backport.branch) ?? errand.target.id;
  if (!(await repository.mirror.has(mergeCommit)) || !(await git.isAncestor(mergeCommit, tip))) {
    return enter(errand, 'reverted', {
      reason: `#${pull.number} was merged, but the branch's history no longer has it.`,
    });
  }
  const landed = await landedChange(git, { ...pull, head: pull.head.commit, mergeCommit });
  const log = await Log.read(git, tip, mergeCommit);
  const aliases = [...landed.merged, ...landed.commits, ...change.commits].map(({ id }) => id);
  const revert = await log.revertOf(landed.tip, aliases, pull.number);
  if (revert) {
    // It may have been picked again by hand.
    const found = await lookForChange(errand);
    if (found.present && tip === errand.target.id) {
      await note(errand, afresh(backport, { draft: true }));
      return notePresent(errand, found);
    }
    return enter(errand, 'reverted', {
      reason: `#${pull.number} was reverted by ${shortId(revert.id)}.`,
    });
  }
  const tag = backport.tag ?? (await releasesHolding(git, mergeCommit, tip))[0];
  const made = landed.base ? [{ base: landed.base, tip: mergeCommit }] : undefined;
  await enter(errand, tag ? 'released' : 'merged', { commit: mergeCommit, tag, made, ci: undefined });
  await deleteBranches(errand, [pull.head.branch]);
}
