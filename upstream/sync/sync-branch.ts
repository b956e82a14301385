import { withPicker } from '../../backports/pick/picker.ts';
import { UsageError } from '../../infra/errors.ts';
import { finalReason } from '../../infra/forge/errors.ts';
import { committerOf } from '../../infra/git/committer.ts';
import { mergeBase } from '../../infra/git/history.ts';
import { pathFilter } from '../../infra/text/globs.ts';
import { type BranchMapping, followedBy } from '../branch-mapping.ts';
import { planMerge } from '../merge/plan.ts';
import { type Goal, type SyncStatus, SyncStore } from '../store.ts';
import type { Connection } from '../upstream.ts';
import { apply } from './apply.ts';
import { decideGoal, problemStatus, type SyncMode, statusOf } from './decide.ts';
import { observe, type SyncFacts } from './observe.ts';

export interface SyncOutcome {
  status: SyncStatus;
  /** The tips of the fork's branch and of the sync's branch afterwards. */
  tips?: [base: string, sync?: string];
}

/** Only a merge that will be pushed needs a `signingKey`. */
async function mergeTowards(
  { repository, config, upstream }: Connection,
  facts: SyncFacts,
  goal: Goal,
  signingKey = '',
) {
  const { git } = repository.mirror;
  const names = { branch: facts.branch, upstream: `${upstream.name} ${goal.follows.name}` };
  if (!(await mergeBase(git, facts.base, goal.commit))) {
    throw new UsageError(
      `${names.branch} shares no history with ${names.upstream}. Check the config; or, if the fork began as a copy of the files, ` +
        'join the two once with "git merge -s ours --allow-unrelated-histories" and the commit that was copied.',
    );
  }
  const [commit, owned] = [await committerOf(git, signingKey), pathFilter(config.keep)];
  return withPicker(git, (picker) =>
    planMerge({ ...facts, picker, commit, owned, names, goal: goal.commit }),
  );
}

/** Compares one branch with upstream, and takes its sync as far as it can go. */
export async function syncBranch(
  connection: Connection,
  mapping: BranchMapping,
  mode: SyncMode,
  signingKey?: string,
): Promise<SyncOutcome> {
  const { repository, config, upstream } = connection;
  const { branch, from, tags, optional } = mapping;
  const store = new SyncStore(repository);
  const follows = followedBy(mapping, upstream.name, upstream.refs);
  if (typeof follows === 'string')
    return { status: problemStatus(branch, optional ? 'unfollowed' : 'refused', follows) };
  const latest = { follows, commit: await upstream.fetch(follows), terms: `${upstream.url} ${tags ?? from}` };
  const facts = await observe(repository, config, branch);
  const tip = facts.syncTip ?? facts.leftOverTip;

  const goal = decideGoal(mode, facts, await store.get(branch, 'goal'), latest);
  // Stored before anything is written, so that an interrupted sync continues.
  if (mode !== 'dryRun') await store.set(branch, 'goal', goal);
  if (!goal)
    return {
      status: statusOf(facts, latest, await mergeTowards(connection, facts, latest)),
      tips: [facts.base, tip],
    };

  const plan = await mergeTowards(connection, facts, goal, signingKey);
  let pullRequest: number | undefined;
  try {
    pullRequest = await apply(connection, facts, goal, plan);
  } catch (error) {
    const problem = finalReason(error);
    if (!problem) throw error;
    return { status: { ...statusOf(facts, goal, plan), state: 'refused', problem } };
  }
  await store.set(branch, 'goal', pullRequest ? { ...goal, pullRequest } : undefined);
  // People are shown the distance to upstream's tip, which may be beyond the goal.
  const whole =
    goal.commit === latest.commit
      ? plan
      : await mergeTowards(connection, { ...facts, syncTip: plan.head }, latest);
  return { status: { ...statusOf(facts, latest, whole), pullRequest }, tips: [facts.base, plan.head ?? tip] };
}
