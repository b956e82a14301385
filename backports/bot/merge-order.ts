import { isRefusal } from '../../infra/forge/errors.ts';
import type { PullRecord } from '../../infra/forge/forge.ts';
import { listCommits, mergeBase } from '../../infra/git/history.ts';
import { listSome } from '../../infra/text/wording.ts';
import { mention } from '../ids.ts';
import { type Backport, unsettledStates } from '../states.ts';
import { markersIn } from './drafts.ts';
import { type BackportContext, enter, note } from './context.ts';
import { noteMerged } from './observe.ts';
import { applyLabelsAndPeople, isOursToMove, pushBranches } from './own-branches.ts';

/** For a backport whose pull request is open: how it stands, and its merge when all allows. */
export async function follow(errand: BackportContext, pull: PullRecord): Promise<void> {
  const { repository, picker, target, config } = errand;
  const head = pull.head.commit;
  await applyLabelsAndPeople(errand, 'pull', pull);
  if (!(await repository.mirror.has(head))) await repository.mirror.update(pull.number);
  if (errand.backport.unsigned && (await remake(errand, pull)))
    return enter(errand, 'open', { ci: 'pending' });
  const merge = await picker.merger.commits(target.id, head);
  if (!merge.clean) {
    const obstacle = { conflicts: merge.conflicts, prerequisites: [], added: [] };
    return enter(errand, 'conflict', {
      obstacle,
      reason: `The branch has moved, and #${pull.number} now conflicts with it.`,
    });
  }
  const marked = await markersIn(errand, target.tree, merge.tree);
  if (marked.length > 0) {
    return enter(errand, 'conflict', {
      made: undefined,
      reason: `#${pull.number} has conflict markers in ${listSome(marked)}.`,
    });
  }

  const made = [{ base: (await mergeBase(picker.git, head, target.id)) ?? target.id, tip: head }];
  const ci = await errand.verdictOf(pull);
  await note(errand, { made, ci });
  const isOurs = pull.author === (await repository.forge.login());
  if (ci !== 'green' || !config.autoMerge || config.dryRun || pull.draft || !isOurs)
    return enter(errand, 'open');
  if (errand.backport.held)
    return enter(errand, 'open', { reason: 'It merges once the branch is no longer paused.' });
  const ahead = await firstInLine(errand);
  if (ahead)
    return enter(errand, 'open', {
      reason: `It merges after the backport of ${mention(ahead.number)}, which came first.`,
    });
  try {
    await noteMerged(errand, pull, await repository.forge.merge(pull, config.mergeMethod));
  } catch (error) {
    // Our own status may not have reached GitHub yet, and another system's may still be running.
    if (!isRefusal(error, 'checksPending')) throw error;
    await enter(errand, 'open', { reason: 'It merges once GitHub has all its required checks.' });
  }
}

/** Makes our commits again, with the key that is set now. A branch with a person's commits is left alone. */
async function remake(errand: BackportContext, { head }: PullRecord): Promise<boolean> {
  const { picker, target, backport, config } = errand;
  const isOurs =
    !config.dryRun && Boolean(backport.pushed?.includes(head.commit)) && isOursToMove(errand, head.branch);
  if (isOurs) {
    const commit = await errand.committer();
    let tip: string | undefined;
    for (const each of await listCommits(picker.git, ['--reverse', head.commit, `^${target.id}`]))
      tip = await commit({ ...each, parents: tip ? [tip] : each.parents });
    await pushBranches(errand, { [head.branch]: tip ?? head.commit });
  }
  await note(errand, { unsigned: undefined });
  return isOurs;
}

/** An earlier original's backport that must merge first. One that is stuck holds up only those that touch its files. */
async function firstInLine({ store, original, backport }: BackportContext): Promise<Backport | undefined> {
  const { position = 0, paths = [] } = original.landed ?? {};
  for (const other of await store.backports({ branch: backport.branch, states: unsettledStates })) {
    const theirs = await store.original(other.number);
    const [at, ours] = [theirs?.pull.merged?.at ?? 0, original.pull.merged?.at ?? 0];
    const isEarlier =
      theirs?.landed && theirs.pull.base === original.pull.base && !theirs.upstream === !original.upstream
        ? theirs.landed.position < position
        : at < ours;
    if (!isEarlier || other.held || other.dormant) continue;
    const isMoving =
      (other.state === 'queued' && !other.lookalike) || (other.state === 'open' && other.ci !== 'red');
    if (isMoving || theirs?.landed?.paths.some((path) => paths.includes(path))) return other;
  }
  return undefined;
}
