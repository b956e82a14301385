import type { Patch } from '../backports/pick/patches.ts';
import type { Database } from '../infra/db/database.ts';
import type { Followed } from './branch-mapping.ts';
import type { Offer } from './merge/plan.ts';
import type { MissingFix } from './missing-fixes.ts';

/** How one of the fork's branches stands to upstream. */
export interface Standing extends Omit<Offer, 'head' | 'reached'> {
  branch: string;
  /** `unfollowed`: a glob matched the branch, and upstream has nothing for it. */
  state: 'level' | 'behind' | 'conflict' | 'refused' | 'unfollowed';
  follows?: Followed;
  /** The sync's open pull request. */
  pullRequest?: number;
  /** The sync's pull request that was squashed, while the ancestry is not repaired. */
  squashed?: { pullRequest: number; head: string };
  /** Why it is `refused` or `unfollowed`. */
  problem?: string;
  checkedAt: number;
}

/** A sync that was asked for and has not landed in full. It goes on by itself up to `commit`, and no further. */
export interface Goal {
  follows: Followed;
  commit: string;
  /** What the config said to follow. A goal does not outlive it. */
  terms: string;
  pullRequest?: number;
}

export interface Inventory {
  /** The commits that it was worked out from. */
  basis: string;
  patches: Patch[];
  missing: MissingFix[];
}

interface Columns {
  standing: Standing;
  goal: Goal;
  inventory: Inventory;
}

/** One fork's rows. */
export class SyncStore {
  constructor(
    private readonly db: Database,
    private readonly repo: string,
  ) {}

  async get<Name extends keyof Columns>(branch: string, name: Name): Promise<Columns[Name] | undefined> {
    const row = await this.db
      .selectFrom('upstreamBranches')
      .select(name as keyof Columns)
      .where((where) => where.and({ repo: this.repo, branch }))
      .executeTakeFirst();
    return JSON.parse(row?.[name] ?? 'null') ?? undefined;
  }

  async set<Name extends keyof Columns>(branch: string, name: Name, value: Columns[Name] | undefined) {
    const column = { [name]: value ? JSON.stringify(value) : null };
    await this.db
      .insertInto('upstreamBranches')
      .values({ repo: this.repo, branch, ...column })
      .onConflict((conflict) => conflict.columns(['repo', 'branch']).doUpdateSet(column))
      .execute();
  }
}
