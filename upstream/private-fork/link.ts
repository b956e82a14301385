import { type StoredValue, storedValue } from '../../infra/db/stored-value.ts';
import type { Policy, Repository } from '../../revisions/repository.ts';
import { mappingsOf } from '../branch-mapping.ts';

/** What a private fork's config says of its public repository. The public one's config never names the fork. */
export interface ForkLink {
  /** The public repository, as the server names it. */
  upstream: string;
  /** The public repository's default branch. */
  defaultBranch?: string;
  required: boolean;
  label: string;
  /** The fork's branch for each public one. */
  branches: [theirs: string, ours: string][];
}

/** Stored, so that a restart cannot show a public pull request green before its `Sync` is known. Null: not a private fork. */
export const storedLink = ({ db, name }: Repository): StoredValue<ForkLink | null> =>
  storedValue(db, name, 'private fork');

export const branchFor = ({ branches }: ForkLink, base: string) =>
  branches.find(([theirs]) => theirs === base)?.[1];

/** Lists only trusted branches, since the jobs of any other must not test an outsider's code. */
export async function linkIn(
  fork: Repository,
  policy: Policy,
  upstream?: Repository,
): Promise<ForkLink | null> {
  const config = policy.config.upstream;
  if (!config?.privateFork || !upstream || upstream === fork) return null;
  const branches: ForkLink['branches'] = [];
  const { defaultBranch } = await upstream.info();
  for (const { from, branch, tags } of mappingsOf(policy, config, defaultBranch))
    if (!tags && (await fork.isTrusted(policy, branch))) branches.push([from, branch]);
  return { upstream: upstream.name, defaultBranch, ...config.privateFork, branches };
}
