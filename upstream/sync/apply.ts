import { branchInTheWay } from '../../backports/pick/local.ts';
import { UsageError } from '../../infra/errors.ts';
import type { RefUpdate } from '../../infra/forge/forge.ts';
import { proposeBranch } from '../../infra/forge/propose.ts';
import type { Repository } from '../../revisions/repository.ts';
import type { MergePlan } from '../merge/plan.ts';
import type { Goal } from '../store.ts';
import type { Connection } from '../upstream.ts';
import type { SyncFacts } from './observe.ts';
import { syncBody, syncTitle } from './wording.ts';

/** The push of `head`. It is always a fast-forward, so that nobody's commit can be lost. */
async function preparePush(
  { forge, mirror }: Repository,
  facts: SyncFacts,
  head: string,
): Promise<RefUpdate[]> {
  const { policy, syncBranch, syncTip, leftOverTip } = facts;
  if (head === syncTip) return [];
  const obstacle = branchInTheWay(syncBranch, policy.branches.keys());
  if (obstacle) {
    throw new UsageError(
      `The branch "${syncBranch}" cannot be made while a branch named "${obstacle}" exists. Rename that one, or set upstream.branchPrefix.`,
    );
  }
  const ref = `refs/heads/${syncBranch}`;
  // The branch of a finished pull request is deleted as GitHub's button would do it, and GitHub can restore it.
  if (leftOverTip && !(await mirror.git.isAncestor(leftOverTip, head)))
    await forge.pushRefs(mirror, [{ ref, to: '', from: leftOverTip }]);
  return [{ ref, to: head }];
}

/** Makes the sync's branch and its one pull request match the plan, and returns that pull request, if there is anything to merge. It can be repeated. */
export async function apply(
  { repository, config, upstream }: Connection,
  facts: SyncFacts,
  goal: Goal,
  plan: MergePlan,
) {
  if (!plan.head) return undefined;
  const sync = { ...facts, upstream, follows: goal.follows };
  const pull = await proposeBranch(repository, {
    push: await preparePush(repository, facts, plan.head),
    head: facts.syncBranch,
    base: facts.branch,
    title: syncTitle(sync),
    body: syncBody(sync, plan),
    open: facts.open,
    labels: [config.label],
    labelled: [goal.pullRequest],
  });
  return pull.number;
}
