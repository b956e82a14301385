import { finalReason } from '../../infra/forge/errors.ts';
import type { Repository } from '../../revisions/repository.ts';
import type { UpstreamConfig } from '../../workflows/config/upstream.ts';
import { followedBy, type Mapping } from '../branch-mapping.ts';
import type { Goal, Standing, SyncStore } from '../store.ts';
import type { Upstream } from '../upstream.ts';
import { offerFor, propose, standingOf, type View, viewOf } from './observe.ts';

export interface Look {
  repository: Repository;
  store: SyncStore;
  config: UpstreamConfig;
  source: Upstream;
  mapping: Mapping;
  /** `sync` sets a new goal, `follow` goes on towards the one that is set, and `survey` writes nothing to GitHub. */
  purpose: 'sync' | 'follow' | 'survey';
  signingKey?: string;
}

export interface Outcome {
  standing: Standing;
  /** Where the look left the fork's branch and the sync's. */
  tips?: [base: string, sync?: string];
}

export function withNothing(branch: string, state: Standing['state'], problem: string): Standing {
  return { branch, state, problem, behind: 0, offered: 0, discarded: [], altered: [], checkedAt: Date.now() };
}

/** A person closed its pull request. Or they squashed the very repair of a squash, which would otherwise be offered without end. */
function isGivenUp({ pulls, open, squash }: View, goal: Goal): boolean {
  const pull = pulls.find(({ number }) => number === goal.pullRequest);
  return Boolean(pull && !open && (!pull.merged || (squash?.pullRequest === pull.number && squash.empty)));
}

/** It is stored before anything is written, so a sync that is cut off anywhere goes on. */
async function settleGoal({ store, purpose }: Look, view: View, latest: Goal): Promise<Goal | undefined> {
  if (purpose === 'survey') return undefined;
  const known = await store.get(view.branch, 'goal');
  const pullRequest = known?.pullRequest === view.open?.number ? known?.pullRequest : undefined;
  const stands = known?.terms === latest.terms && !isGivenUp(view, known);
  const goal = purpose === 'sync' ? { ...latest, pullRequest } : stands ? known : undefined;
  await store.set(view.branch, 'goal', goal);
  return goal;
}

/** Finds out how one branch stands to upstream, and takes its sync as far as it can go. */
export async function look(about: Look): Promise<Outcome> {
  const { repository, store, config, source, mapping, signingKey } = about;
  const { branch, from, tags, optional } = mapping;
  const follows = followedBy(mapping, source.name, source.refs);
  if (typeof follows === 'string')
    return { standing: withNothing(branch, optional ? 'unfollowed' : 'refused', follows) };
  const latest: Goal = {
    follows,
    commit: await source.fetch(follows),
    terms: `${source.url} ${tags ?? from}`,
  };
  const view = await viewOf(repository, config, source, branch);
  const goal = await settleGoal(about, view, latest);
  if (!goal)
    return { standing: standingOf(view, latest, await offerFor(view, latest)), tips: [view.base, view.tip] };

  const offer = await offerFor(view, goal, signingKey);
  const { head } = offer;
  let pullRequest: number | undefined;
  try {
    pullRequest = head ? await propose(view, goal, { ...offer, head }) : undefined;
  } catch (error) {
    const problem = finalReason(error);
    if (!problem) throw error;
    return { standing: { ...standingOf(view, goal, offer), state: 'refused', problem } };
  }
  await store.set(branch, 'goal', pullRequest ? { ...goal, pullRequest } : undefined);
  // What people are shown is the distance to upstream's tip, which may be beyond the goal.
  const whole = goal.commit === latest.commit ? offer : await offerFor({ ...view, started: head }, latest);
  return {
    standing: { ...standingOf(view, latest, whole), pullRequest },
    tips: [view.base, head ?? view.tip],
  };
}
