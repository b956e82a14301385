import type { PullRequest } from '../../infra/forge/forge.ts';
import type { Committer } from '../../infra/git/committer.ts';
import type { Commit } from '../../infra/git/history.ts';
import type { Policy, Repository } from '../../revisions/repository.ts';
import type { RunStarter } from '../../revisions/watch/starter.ts';
import type { BackportsConfig } from '../../workflows/config/backports.ts';
import type { ReleaseBranch } from '../branches.ts';
import type { Change } from '../pick/change.ts';
import type { Picker, PickResult } from '../pick/picker.ts';
import type { Backport, CiVerdict, Notes } from '../states.ts';
import type { Answers } from './facts.ts';
import type { Searches } from './searches.ts';
import type { BackportStore, Original } from './store.ts';

/** One repository as the bot sees it during one look. */
export interface RepositoryContext {
  repository: Repository;
  store: BackportStore;
  policy: Policy;
  config: BackportsConfig;
  branches: ReleaseBranch[];
  tags: string[];
  searches: Searches;
  starter: RunStarter;
  committer(): Promise<Committer>;
  /** What CI says of a pull request's present head. */
  verdictOf(pull: PullRequest): Promise<CiVerdict>;
  failureOf(pull: PullRequest): Promise<Answers['failure']>;
}

/** The work on one pair of original and release branch. */
export interface BackportContext extends RepositoryContext {
  picker: Picker;
  original: Original;
  change: Change;
  /** The tip of the release branch. */
  target: Commit;
  /** The change picked onto `target` in one step. */
  trial(): Promise<PickResult>;
  /** As last stored. */
  backport: Backport;
  /** The newer branches' backports of the same original, once this look is done with them. The nearest first. */
  newer(): Promise<Backport[]>;
}

export async function note({ store, backport }: BackportContext, notes: Notes): Promise<void> {
  await store.save(Object.assign(backport, notes));
}
