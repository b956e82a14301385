import type { PullRequest } from '../infra/forge/forge.ts';
import { type OriginalId, ownId, upstreamId } from './ids.ts';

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
  /** The pull request is upstream's. */
  upstream?: boolean;
}

export const idOfPrerequisite = ({ pullRequest, upstream }: Prerequisite) =>
  pullRequest ? (upstream ? upstreamId : ownId)(pullRequest) : undefined;

/** Why a pick conflicts. */
export interface Obstacle {
  conflicts: string[];
  /** Oldest first. Empty when no set of earlier commits was found that makes the pick clean. */
  prerequisites: Prerequisite[];
  /** The conflicting files that the branch never had, and what added each. */
  added: (Prerequisite & { path: string })[];
}

/** An obstacle, and the tip of the branch that it was worked out for. */
export interface SearchResult {
  obstacle: Obstacle;
  basis: string;
}

/** A resolution that no person made. Its pull request is `open`, and needs a writer's approval. */
export interface StoredProposal {
  /** The names of the rules that made it. The fork's own resolver is `resolver`. */
  rules: string[];
  /** The fix's files that it leaves out. */
  dropped: string[];
  /** What the rules left out. Without `lines`, it is all that the fix does to the file. */
  omissions?: { path: string; lines?: string[] }[];
  /** The files that conflicted. Empty if the pick was clean, and the resolver mended its build. */
  conflicts: string[];
  /** The first of the conflicts, with long texts cut short. */
  hunks: { path: string; base: string; branch: string; fix: string; result?: string; rule?: string }[];
  /** How many conflicts `hunks` leaves out. */
  moreHunks?: number;
}

export type CiVerdict = 'pending' | 'green' | 'red';

/** What each state holds. A `reason` is for people, and may quote the forge or a person. */
export interface StateFields {
  /** A `lookalike` is a commit of the branch that may be the fix. `searching` is for prerequisites. */
  queued: { reason?: string; lookalike?: string; searching?: boolean };
  /** `needsLook` is the head commit that waits for a writer's approval. `by` gave it. */
  open: { ci: CiVerdict; reason?: string; needsLook?: string; by?: string };
  conflict: { reason?: string; searching?: boolean } & Partial<SearchResult>;
  waiting: { reason?: string } & SearchResult;
  closed: { reason: string } & Partial<SearchResult>;
  refused: { reason: string; ci?: CiVerdict } & Partial<SearchResult>;
  /** `commit` is always the one that brought the fix to the branch. */
  reverted: { reason: string; commit?: string; tag?: string };
  merged: { commit: string };
  released: { commit: string; tag: string };
  /** `by` confirmed it. */
  present: { commit?: string; by?: string; reason?: string };
  declined: { by: string; reason?: string };
  withdrawn: { reason: string };
}

type StateField = { [S in State]: keyof StateFields[S] }[State];

/** A state with its own fields. Those of other states can be read, as undefined, and cannot be set. */
export type Status = {
  [S in State]: { state: S } & StateFields[S] & { [F in Exclude<StateField, keyof StateFields[S]>]?: never };
}[State];

/** A pull request of ours, or one that we took over, as last seen. */
export interface BackportPullRequest {
  number: number;
  head: string;
  base: string;
}

export const placeOf = ({ number, head, base }: PullRequest) => ({ number, head: head.branch, base });

/** What the branch's place in the config means for a backport. */
interface Schedule {
  /** It waits for the branch's pause to end. */
  held?: boolean;
  /** The branch has reached its end of life, so nobody is asked to act. */
  dormant?: boolean;
}

/** What people have said of a backport. */
interface Orders {
  /** Who last asked for it by name, or retried it. */
  asked?: { verb: 'request' | 'retry'; by: string; at: number };
  /** A writer's approval of this head commit, given to us and not as a review. */
  accepted?: { head: string; by: string };
  /** Why a proposal was given up: `by` a person, or else for red CI. No other is made until a retry. */
  rejected?: {
    pull: number;
    by?: string;
    reason?: string;
    /** Its head commit, if a person had pushed to it. */
    correction?: string;
  };
  /** The prerequisites that a person asked to have in the same pull request. */
  chain?: Prerequisite[];
  /** The lookalike that a person said is the fix. */
  confirmed?: { commit: string; by: string };
  /** The tip of the branch when a person said that it lacks the fix. */
  overruledAt?: string;
  /** A person asked for it again, though the branch had reverted it. */
  insisted?: boolean;
  /** The forge wanted signatures, and a person asked for another try: our commits are to be made again. */
  unsigned?: boolean;
}

/** What the bot has made, so that it makes nothing twice. */
interface Work {
  /** The pull request into the release branch. */
  pull?: BackportPullRequest;
  /** The pull request in which a conflict is resolved. Its base is a scratch branch. */
  draft?: BackportPullRequest;
  /** Set when `pull` is a proposal. It is noted before the push. */
  proposal?: StoredProposal;
  /** The files in which a clean pick's diff is unlike the original's. */
  unlike?: string[];
  /** `pull` holds a person's resolution, which the resolver leaves alone. */
  byHand?: boolean;
  /** What was already resolved in `draft` when it was opened. */
  partial?: StoredProposal;
  /** The resolver's last run, or why it could not start. `mends` is the red head commit that it was given. */
  resolver?: { tries: number; run?: number; problem?: string; mends?: string };
  /** The newer branch whose backport this one was picked from. */
  via?: string;
  /** Nobody asked for it: the first start found it on the branch. It is followed like any other from then on. */
  foundInGit?: boolean;
  /** The commits of `chain` that its pull request brings. */
  chained?: string[];
  /** The fix as this branch has it or will have it, for older branches to pick. */
  made?: { base: string; tip: string }[];
  /** What we pushed, noted before the push. Only a branch at one of these commits is ours to move. */
  pushed?: string[];
  /** The names that we last chose for the branches, noted before the push. */
  heads?: { pull?: string; draft?: string };
  /** Pull requests that belong to an earlier try. */
  formerPulls?: number[];
  /** Pull requests that have been given their labels and people. */
  labelled?: number[];
  lookedAt?: number;
  reminders?: { count: number; at: number };
}

/** What outlasts a change of state. */
export type Notes = Schedule & Orders & Work;

export type Backport = { original: OriginalId; branch: string; since: number } & Status & Notes;

const stateFields = Object.keys({
  reason: true,
  lookalike: true,
  searching: true,
  ci: true,
  needsLook: true,
  obstacle: true,
  basis: true,
  commit: true,
  tag: true,
  by: true,
} satisfies Record<StateField, true>);

/** The backport in another state, without the fields of the last one. */
export function enter(backport: Backport, status: Status, now: number): Backport {
  const kept = Object.entries(backport).filter(([field]) => !stateFields.includes(field));
  const since = backport.state === status.state ? backport.since : now;
  return { ...Object.fromEntries(kept), since, ...status } as Backport;
}

/** Clears what was noted about a pull request that is gone. */
export const withoutPull: Notes = {
  proposal: undefined,
  unlike: undefined,
  accepted: undefined,
  resolver: undefined,
};

/** The notes with which a backport starts over. Its pull requests stay behind, but for those to `keep`. */
export function newTry(backport: Backport, keep: { pull?: boolean; draft?: boolean } = {}): Notes {
  const dropped = (['pull', 'draft'] as const).filter((kind) => !keep[kind]);
  return {
    ...Object.fromEntries(dropped.map((kind) => [kind, undefined])),
    formerPulls: [
      ...(backport.formerPulls ?? []),
      ...dropped.flatMap((kind) => backport[kind]?.number ?? []),
    ],
    ...(!keep.pull && withoutPull),
    ...(!keep.pull && { chain: undefined, chained: undefined }),
    made: undefined,
  };
}

/** Whether it can be picked together with its prerequisites. */
export const canChain = ({ obstacle, pull }: Backport) => !pull && Boolean(obstacle?.prerequisites.length);

/** 0 when nobody has to act. The more urgent, the higher. */
export function attentionOf({ state, ci, dormant, draft, lookalike, needsLook }: Backport): number {
  if (dormant) return 0;
  if (lookalike || needsLook) return 3;
  if (state === 'open') return ci === 'red' ? 1 : 0;
  // With no draft, its prerequisites are on their way by themselves.
  if (state === 'waiting') return draft ? 3 : 0;
  return { conflict: 4, refused: 4, closed: 3, reverted: 3 }[state as string] ?? 0;
}

/** Between waiting and red CI. */
export const gapAttention = 2;

/** Of a label that makes no sense: a fix may be going nowhere. */
export const problemAttention = 3;
