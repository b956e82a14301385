import { findReleaseBranches, type ReleaseBranch, releaseBranches } from '../backports/branches.ts';
import { newestFirst, versionOf } from '../backports/versions.ts';
import type { Policy, Repository } from '../revisions/repository.ts';
import type { Origin } from '../runs/origin.ts';
import { isLtsMonth, releasesSchema } from '../workflows/config/releases.ts';
import { schemeOf } from './versions/schemes.ts';

const defaults = releasesSchema.parse({});

export const releasesConfig = ({ config }: Policy) => config.releases ?? defaults;

/** Those that the config names now, and those that an open pull request was last seen to mark. The newest first. */
export async function branchesToRelease({ db, name }: Repository, policy: Policy): Promise<ReleaseBranch[]> {
  const marked = (await releaseBranches(db, name)).filter(
    (each) => each.releasePull && policy.branches.has(each.name),
  );
  const all = new Map([...findReleaseBranches(policy, []), ...marked].map((each) => [each.name, each]));
  return newestFirst([...all.values()], (each) => each.name).map((each) => ({
    ...each,
    lts: each.lts || isLtsMonth(releasesConfig(policy), versionOf(each.name)),
  }));
}

/** A team that only backports has no version file, and keeps its caches on release branches. */
export async function mayBeReleased(repository: Repository, policy: Policy, { branch, commit }: Origin) {
  if (!(await branchesToRelease(repository, policy)).some(({ name }) => name === branch)) return false;
  return Boolean(await repository.mirror.git.resolve(`${commit}:${schemeOf(releasesConfig(policy)).file}`));
}
