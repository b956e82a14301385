import type { PullRequest, Review } from '../../infra/forge/forge.ts';
import type { BackportsConfig } from '../../workflows/config/backports.ts';
import type { OriginalId } from '../ids.ts';
import type { Applied, Conflict } from '../pick/pick.ts';
import type { Presence } from '../pick/presence.ts';
import type { Unlike } from '../resolution/unlike.ts';
import type { CiVerdict, Notes, SearchResult, StoredProposal } from '../states.ts';

// What passes between observe.ts, decide.ts and apply.ts.

export interface OpenPull {
  state: 'open';
  record: PullRequest;
  /** The files in which it conflicts with the branch. Undefined when it merges cleanly. */
  conflicts?: string[];
  /** The files in which it has conflict markers. */
  markers: string[];
  ci: CiVerdict;
  made: Notes['made'];
  openedByUs: boolean;
  /** Its branch has no person's commit. */
  pushedByUs: boolean;
}

interface MergedPull {
  state: 'merged';
  record: PullRequest;
  commit: string;
  /** The first release that has it. */
  tag?: string;
  made: Notes['made'];
}

/** It was merged, and then reverted or lost in a rewrite of the branch's history. */
interface UndonePull {
  state: 'undone';
  record: PullRequest;
  revert?: string;
  /** A commit undid it, and does not say so. */
  backedOut?: boolean;
  /** The branch has moved on from `tip`, which the other facts are about. */
  branchMoved: boolean;
}

/** A tree that no person made, and how it came about. */
export interface Proposed {
  tree: string;
  proposal: StoredProposal;
}

/** What is known before anything is read of the branch. */
export interface Given {
  config: Pick<BackportsConfig, 'dryRun' | 'autoMerge' | 'resolve' | 'labels'>;
  /** Of the release branch. */
  tip: string;
  /** The commit that reverted the original. */
  revert?: string;
  /** The pull request that brought the original back after a revert, if it is wanted on this branch too. */
  successor?: number;
  /** Why the forge has just refused a request. */
  refusal?: string;
  /** The forge has just put off the merge, since it lacks a required check. */
  awaitsChecks?: boolean;
}

/** What costs a request or a pick, and so is read only when a rule asks for it. Null says that there is none. */
export interface Answers {
  pull: OpenPull | MergedPull | UndonePull | { state: 'closed'; record: PullRequest } | null;
  presence: Presence;
  /** Whether the branch still has the commit that was taken for the fix. */
  keepsCommit: boolean;
  pick: Applied | Conflict;
  /** `problem` says why what people pushed to it is no resolution. */
  draft: { record: PullRequest; resolution?: Applied; problem?: string } | null;
  /** Where a clean pick does more than the original. */
  unlike: Unlike[];
  /** Null unless the rules resolve the whole conflict. */
  proposal: Proposed | null;
  /** What has come of the resolver's last run. */
  resolver: { state: 'running' } | { state: 'failed'; reason: string } | ({ state: 'done' } & Proposed);
  /** The writers' reviews of its pull request. */
  reviews: Review[];
  /** The errors of its pull request's failed jobs. Null if CI is red only because something could not run. */
  failure: { errors: string; inBuild: boolean } | null;
  /** Whether an earlier fix of the conflicting files is on its way to the branch. */
  earlierFix: boolean;
  /** Null while the search for prerequisites goes on. */
  search: SearchResult | null;
  /** `coming` if all reach the branch with nobody's help, and `landed` if one has done so since `tip`. */
  prerequisites: 'coming' | 'landed' | 'stuck';
  /** The original whose backport must merge first. */
  ahead: OriginalId | null;
}

export type Question = keyof Answers;

export type Facts = Given & Partial<Answers>;

export type PullKind = 'pull' | 'draft';

export type Action =
  | { do: 'openPull'; pick: Applied; unlike?: Unlike[]; byHand?: boolean; proposal?: StoredProposal }
  | ({ do: 'openProposal' } & Proposed)
  | ({ do: 'pushProposal'; pull: PullRequest } & Proposed)
  | { do: 'runResolver'; red?: { head: string; errors: string } }
  | { do: 'remember'; tree: string }
  | { do: 'signAgain' | 'merge' | 'deleteBranch' | 'refreshDraft'; pull: PullRequest }
  | { do: 'label'; kind: PullKind; pull: PullRequest }
  | { do: 'close'; kind: PullKind }
  | { do: 'remind'; number: number; count: number }
  | { do: 'openDraft' | 'lookAgain' | 'closeProposal' };
