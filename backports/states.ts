/** Each pair of pull request and release branch is in one of these. */
export const states = [
  'queued',
  'open',
  'conflict',
  'waiting',
  'closed',
  'refused',
  'reverted',
  'merged',
  'released',
  'present',
  'declined',
  'withdrawn',
] as const;

export type State = (typeof states)[number];

/** What the table can be narrowed to: a state, or what needs a person, is not done, or is a gap. */
export const stateFilters = [...states, 'attention', 'unsettled', 'gap'] as const;

/** The branch has the fix. */
export const landedStates: readonly State[] = ['merged', 'released', 'present'];

const doneStates: readonly State[] = [...landedStates, 'declined', 'withdrawn'];

export const unsettledStates = states.filter((state) => !doneStates.includes(state));

export const isDone = (state: State) => doneStates.includes(state);

export interface Prerequisite {
  commit: string;
  title: string;
  pullRequest?: number;
}

/** Why a pick conflicts. */
export interface Obstacle {
  conflicts: string[];
  /** Oldest first. Empty when no set of earlier commits was found that makes the pick clean. */
  prerequisites: Prerequisite[];
  /** The conflicting files that the branch never had, and what added each. */
  added: (Prerequisite & { path: string })[];
}

/** A pull request of ours, or one that we took over, as last seen. */
export interface BackportPullRequest {
  number: number;
  head: string;
  base: string;
}

export interface Backport {
  /** The original's. */
  number: number;
  branch: string;
  state: State;
  since: number;
  /** For people. It may quote GitHub or a person. */
  reason?: string;
  /** Who declined it, or confirmed that the branch has it. */
  by?: string;
  /** The pull request into the release branch. */
  pull?: BackportPullRequest;
  /** The pull request in which a conflict is resolved. Its base is a scratch branch. */
  draft?: BackportPullRequest;
  ci?: 'pending' | 'green' | 'red';
  obstacle?: Obstacle;
  /** The newer branch whose backport this one was picked from. */
  via?: string;
  /** The commit that brought it to the branch. */
  commit?: string;
  tag?: string;
  /** It waits for the branch's pause to end. */
  held?: boolean;
  /** The branch has reached its end of life, so nobody is asked to act. */
  dormant?: boolean;

  /** A commit of the branch that may be the fix. The backport stays queued until a person says whether it is. */
  lookalike?: string;
  /** The lookalike that a person said is the fix. */
  confirmed?: { commit: string; by: string };
  /** The tip of the branch when a person said that it lacks the fix. */
  overruledAt?: string;
  /** A person asked for it again, though the branch had reverted it. */
  insisted?: boolean;
  /** GitHub wanted signatures, and a person asked for another try: our commits are to be made again. */
  unsigned?: boolean;
  /** The fix as this branch has it or will have it, for older branches to pick. */
  made?: { base: string; tip: string }[];
  /** What we pushed, noted before the push. Only a branch at one of these commits is ours to move. */
  pushed?: string[];
  /** The names that we last chose for the branches, noted before the push. */
  heads?: { pull?: string; draft?: string };
  /** Pull requests that belong to an earlier try. */
  spent?: number[];
  /** Pull requests that have been given their labels and people. */
  dressed?: number[];
  /** The tip of the branch that `obstacle` was worked out for. */
  basis?: string;
  lookedAt?: number;
  reminders?: { count: number; at: number };
}

/** 0 when nobody has to act. The more urgent, the higher. */
export function attentionOf({ state, ci, dormant, draft, lookalike }: Backport): number {
  if (dormant) return 0;
  if (lookalike) return 3;
  if (state === 'open') return ci === 'red' ? 1 : 0;
  // With no draft, its prerequisites are on their way by themselves.
  if (state === 'waiting') return draft ? 3 : 0;
  return { conflict: 4, refused: 4, closed: 3, reverted: 3 }[state as string] ?? 0;
}

/** Between waiting and red CI. */
export const gapAttention = 2;

/** Of a label that makes no sense: a fix may be going nowhere. */
export const problemAttention = 3;
