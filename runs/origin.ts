export type Trigger = 'local' | 'pullRequest' | 'push' | 'mergeQueue' | 'schedule' | 'manual' | 'release';

/** Follows where the code came from, and not which branch holds it. */
export type Trust = 'local' | 'branch' | 'member' | 'outsider';

/** Why a run exists, and how far it is trusted. */
export interface Origin {
  trigger: Trigger;
  trust: Trust;
  /** Whose caches it writes: `branchScope`, or a name of its own such as `pr-12`. */
  scope: string;
  /** What is checked out. For a pull request that is usually a merge of `head` into its base. */
  commit: string;
  /** The commit that the verdict is about. */
  head: string;
  /** The commit of `branch` that the tested change is made on. */
  base?: string;
  /** The branch, or the one that the change is proposed for. */
  branch: string;
  /** The pull request's title, or the commit's subject. */
  title: string;
  pullRequest?: number;
  actor?: string;
  /** Take nothing from the cache. */
  fresh?: boolean;
  /** It may be released, so each job runs anew, in a workspace that no job has used. */
  clean?: boolean;
}

export const branchScope = 'branches';

/** The scopes whose warm state a run of this scope may use. */
export function readableScopes(scope: string): string[] {
  return [...new Set([scope, branchScope])];
}
