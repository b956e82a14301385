import type { Mirror } from '../git/mirror.ts';

export interface RepositoryInfo {
  /** It stays the same through renames and transfers. */
  id: number;
  /** `owner/name`, as the forge spells it. */
  name: string;
  defaultBranch: string;
  cloneUrl: string;
  htmlUrl: string;
  isPrivate: boolean;
  /** Unset if the forge does not tell. */
  mayPush?: boolean;
}

export type Permission = 'none' | 'read' | 'write';

export interface RefUpdate {
  /** In full, such as `refs/heads/main`. */
  ref: string;
  /** Empty to delete the ref. */
  to: string;
  /** Where the ref must be, or empty if it must not exist. With none, the push is never forced. */
  from?: string;
}

export interface RepositoryCalls {
  /** By its id if one is given, and else by its name, which may be a former one. A wrong name or credential is a `UsageError`. */
  repositoryInfo(id?: number): Promise<RepositoryInfo>;
  /** Leads from a renamed branch's old name to its new one. Undefined for a branch that was deleted. */
  branchNameNow(branch: string): Promise<string | undefined>;
  permissionOf(login: string): Promise<Permission>;
  /** Moves all of the refs, or none. */
  pushRefs(mirror: Mirror, updates: readonly RefUpdate[]): Promise<void>;
}
