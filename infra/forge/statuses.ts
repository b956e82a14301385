export interface CommitStatus {
  commit: string;
  context: string;
  state: 'pending' | 'success' | 'failure' | 'error';
  description: string;
  url?: string;
}

export interface CheckRun {
  commit: string;
  name: string;
  externalId: string;
  /** Unset while it is in progress. */
  conclusion?: 'success' | 'failure' | 'cancelled' | 'action_required';
  title: string;
  summary: string;
  url?: string;
}

export interface StatusCalls {
  /** A commit that has vanished is passed over. */
  setStatus(status: CommitStatus): Promise<void>;
  /** Unset if the forge, or our credential, has no check runs. */
  ensureCheckRun?(check: CheckRun): Promise<void>;
}
