import type { MergePlan } from '../merge/plan.ts';
import type { Goal, SyncStatus } from '../store.ts';
import type { SyncFacts } from './observe.ts';

/** `start` sets a new goal, `continue` works towards the stored one, and `dryRun` writes nothing to the forge. */
export type SyncMode = 'start' | 'continue' | 'dryRun';

/** The upstream commit to propose, if any. `latest` is upstream's tip. */
export function decideGoal(
  mode: SyncMode,
  { pulls, open, squash }: Pick<SyncFacts, 'pulls' | 'open' | 'squash'>,
  stored: Goal | undefined,
  latest: Goal,
): Goal | undefined {
  if (mode === 'start')
    return { ...latest, pullRequest: stored?.pullRequest === open?.number ? open?.number : undefined };
  if (mode === 'dryRun' || stored?.terms !== latest.terms) return undefined;
  const ended = !open && pulls.find(({ number }) => number === stored.pullRequest);
  if (!ended) return stored;
  // A repair that was squashed too would be proposed again without end.
  const isSquashedRepair = squash?.pullRequest === ended.number && squash.empty;
  return ended.merged && !isSquashedRepair ? stored : undefined;
}

export function statusOf(
  { branch, open, squash }: Pick<SyncFacts, 'branch' | 'open' | 'squash'>,
  { follows }: Goal,
  { head, reached: _, ...plan }: MergePlan,
): SyncStatus {
  return {
    branch,
    follows,
    ...plan,
    state: plan.conflict || plan.stuck ? 'conflict' : head ? 'behind' : 'level',
    pullRequest: open?.number,
    squashed: squash && { pullRequest: squash.pullRequest, head: squash.head },
  };
}

export function problemStatus(branch: string, state: 'refused' | 'unfollowed', problem: string): SyncStatus {
  return { branch, state, problem, behind: 0, offered: 0, discarded: [], altered: [] };
}
