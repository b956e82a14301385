import type { PullRecord } from '../../infra/forge/forge.ts';
import type { Committer } from '../../infra/git/committer.ts';
import type { Commit } from '../../infra/git/history.ts';
import type { Policy, Repository } from '../../revisions/repository.ts';
import type { BackportsConfig } from '../../workflows/config/backports.ts';
import type { ReleaseBranch } from '../branches.ts';
import type { Change } from '../pick/change.ts';
import type { Picker } from '../pick/picker.ts';
import type { Backport, State } from '../states.ts';
import type { BackportStore, Original } from './store.ts';

/** One repository as the bot sees it during one look. */
export interface RepositoryContext {
  repository: Repository;
  store: BackportStore;
  policy: Policy;
  config: BackportsConfig;
  branches: ReleaseBranch[];
  tags: string[];
  committer(): Promise<Committer>;
  /** What CI says of a pull request's present head. */
  verdictOf(pull: PullRecord): Promise<NonNullable<Backport['ci']>>;
}

/** The work on one pair of original and release branch. */
export interface BackportContext extends RepositoryContext {
  picker: Picker;
  original: Original;
  change: Change;
  /** The tip of the release branch. */
  target: Commit;
  /** Changed only through `note` and `enter`. */
  backport: Backport;
  /** The newer branches' backports of the same original, once this look is done with them. The nearest first. */
  newer(): Promise<Backport[]>;
}

export async function note(
  { store, backport }: Pick<BackportContext, 'store' | 'backport'>,
  facts: Partial<Backport>,
) {
  await store.save(Object.assign(backport, facts));
}

/** Moves to a state, and drops what was said of the last one. */
export function enter(
  errand: Pick<BackportContext, 'store' | 'backport'>,
  state: State,
  facts: Partial<Backport> = {},
) {
  const fresh = errand.backport.state === state ? {} : { since: Date.now() };
  const dropped = { reason: undefined, obstacle: undefined, by: undefined, lookalike: undefined };
  return note(errand, { state, ...dropped, ...fresh, ...facts });
}

/** What makes a backport start over. Its pull requests stay behind, unless they are still open. */
export function afresh(
  backport: Backport,
  keep: { pull?: boolean; draft?: boolean } = {},
): Partial<Backport> {
  const dropped = (['pull', 'draft'] as const).filter((kind) => !keep[kind]);
  return {
    ...Object.fromEntries(dropped.map((kind) => [kind, undefined])),
    spent: [...(backport.spent ?? []), ...dropped.flatMap((kind) => backport[kind]?.number ?? [])],
    basis: undefined,
    ci: undefined,
    commit: undefined,
    tag: undefined,
    made: undefined,
  };
}
