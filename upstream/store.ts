import type { Patch } from '../backports/pick/patches.ts';
import { rowsOf, upsert } from '../infra/db/rows.ts';
import type { Repository } from '../revisions/repository.ts';
import type { UpstreamRef } from './branch-mapping.ts';
import type { MergePlan } from './merge/plan.ts';
import type { MissingFix } from './missing-fixes.ts';

/** How one of the fork's branches compares with upstream. */
export interface SyncStatus extends Omit<MergePlan, 'head' | 'reached'> {
  branch: string;
  /** `unfollowed`: a glob matched the branch, and upstream has nothing for it. */
  state: 'level' | 'behind' | 'conflict' | 'refused' | 'unfollowed';
  follows?: UpstreamRef;
  /** The sync's open pull request. */
  pullRequest?: number;
  /** The sync's pull request that was squashed, while the ancestry is not repaired. */
  squashed?: { pullRequest: number; head: string };
  /** Why it is `refused` or `unfollowed`. */
  problem?: string;
}

/** A sync that was asked for and has not landed in full. It continues by itself up to `commit`, and no further. */
export interface Goal {
  follows: UpstreamRef;
  commit: string;
  /** The URL and the ref that the config said to follow. If they change, the goal is dropped. */
  terms: string;
  pullRequest?: number;
}

/** The patches that a branch carries, and upstream's backports that it lacks. */
export interface Inventory {
  /** The commits that it was computed from. */
  basis: string;
  patches: Patch[];
  missing: MissingFix[];
}

interface Columns {
  standing: SyncStatus & { checkedAt: number };
  goal: Goal;
  inventory: Inventory;
}

/** One fork's rows. */
export class SyncStore {
  constructor(private readonly fork: Pick<Repository, 'db' | 'name'>) {}

  async get<Name extends keyof Columns>(branch: string, name: Name): Promise<Columns[Name] | undefined> {
    const row = await rowsOf(this.fork.db, 'upstreamBranches', { repo: this.fork.name, branch })
      .select(name as keyof Columns)
      .executeTakeFirst();
    return JSON.parse(row?.[name] ?? 'null') ?? undefined;
  }

  async set<Name extends keyof Columns>(branch: string, name: Name, value: Columns[Name] | undefined) {
    const column = { [name]: value ? JSON.stringify(value) : null };
    await upsert(this.fork.db, 'upstreamBranches', { repo: this.fork.name, branch }, column);
  }
}
