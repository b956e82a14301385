export interface PullRequest {
  number: number;
  title: string;
  body: string;
  author: string;
  labels: string[];
  open: boolean;
  draft: boolean;
  /** `fork` is unset when the branch is in the repository itself. A deleted fork's owner is empty. */
  head: { commit: string; branch: string; fork?: { owner: string } };
  base: string;
  /** By the forge's clock. */
  updatedAt: number;
  /** `commit` is the merge, the squash, or the last commit of a rebase. */
  merged?: { commit: string; at: number };
  baseCommit: string;
  /** Its author, its assignees and, when it was asked for by number, whoever merged it. No bots. */
  people: string[];
  milestone?: number;
}

export interface NewPull {
  head: string;
  base: string;
  title: string;
  body: string;
  draft?: boolean;
}

export interface LabelsAndPeople {
  labels: string[];
  people?: string[];
  milestone?: number;
}

/** A person's last word on a pull request. */
export interface Review {
  by: string;
  approves: boolean;
  /** The head that they looked at. */
  commit: string;
  body: string;
}

export interface PullRequestCalls {
  getPullRequest(number: number): Promise<PullRequest | undefined>;
  openPullRequests(): Promise<PullRequest[]>;
  /** Open or closed, the most recently changed first. */
  pullsChangedSince(since: number): AsyncIterable<PullRequest>;
  /** Those from a branch of the repository itself, open or closed, the newest first. */
  pullsFrom(branch: string): Promise<PullRequest[]>;
  /** The merged pull request that brought a commit. */
  pullOfCommit(commit: string): Promise<number | undefined>;
  /** Gives the open one from `head` to `base` as it is, or else opens one. */
  ensurePullRequest(pull: NewPull): Promise<PullRequest>;
  editPull(number: number, fields: { title?: string; body?: string; state?: 'closed' }): Promise<void>;
  /** One for each person who approves or asks for changes. Comments and dismissed reviews are left out. */
  reviews(number: number): Promise<Review[]>;
  /** A team is `org/name`. Whoever cannot be asked, such as the author or a person who has left, is passed over. */
  requestReviews(number: number, reviewers: readonly string[]): Promise<void>;
  /** Merges only if the head has not moved. Gives the base's new tip. */
  merge(pull: PullRequest, method: 'merge' | 'squash' | 'rebase'): Promise<string>;
  /** Unset on a forge with no merge queue. Tells which pull request a branch of the queue tests, and for which base. */
  readQueueBranch?(branch: string): { base: string; number: number } | undefined;
}

export interface LabelCalls {
  /** Makes a label that the repository does not have yet. */
  addLabels(number: number, labels: string[]): Promise<void>;
  removeLabel(number: number, name: string): Promise<void>;
  /** Adds what the pull request lacks, and takes nothing away. A person who has left, or a deleted milestone, is passed over. */
  ensureLabelsAndPeople(pull: PullRequest, wanted: LabelsAndPeople): Promise<void>;
  /** Who last put this label on a pull request, and when by the forge's clock. */
  lastLabelling(number: number, name: string): Promise<{ by: string; at: number } | undefined>;
  /** Leaves a label of this name as it is. */
  ensureLabel(label: { name: string; color: string; description: string }): Promise<void>;
}
