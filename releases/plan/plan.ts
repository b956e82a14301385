import { UsageError } from '../../infra/errors.ts';
import { suggest } from '../../infra/text/wording.ts';
import type { Policy } from '../../revisions/repository.ts';
import { Blocked } from '../../revisions/watch/admission.ts';
import { branchesToRelease, releasesConfig } from '../branches.ts';
import { changelogOf } from '../changelog/changelog.ts';
import type { ReleasePlan, ReleaseRequest } from '../release.ts';
import { assetJobsIn, missingJobBlockers, whyRebuild } from './asset-jobs.ts';
import { fixBlockers } from './blockers.ts';
import { runBlockers } from './decide.ts';
import { numberNew, numberPatch } from './numbering.ts';
import {
  type BranchCommit,
  cleanRuns,
  publishingRuns,
  pushRuns,
  type ReleaseServices,
  runsOn,
} from './runs.ts';

/** The default branch's config as it is now. */
export async function currentPolicy({ repository }: ReleaseServices): Promise<Policy> {
  await repository.mirror.update();
  const policy = await repository.policy();
  if (policy.problem)
    throw new UsageError(`The config on ${policy.defaultBranch} is wrong. ${policy.problem.message}`);
  return policy;
}

/** The branch that the requested commit comes from. */
export async function branchOf(
  { repository }: ReleaseServices,
  policy: Policy,
  { kind, branch }: ReleaseRequest,
) {
  const { defaultBranch } = policy;
  const named = branch ?? defaultBranch;
  if (!policy.branches.has(named))
    throw new UsageError(
      `There is no branch "${named}". ${suggest(named, [...policy.branches.keys()])}`.trim(),
    );
  if (kind === 'new') {
    if (named === defaultBranch) return { name: named, lts: false };
    throw new UsageError(
      `A new line is cut from ${defaultBranch}, and not from ${named}. Leave the branch out.`,
    );
  }
  const all = await branchesToRelease(repository, policy);
  const active = all.filter((each) => each.active);
  const found =
    branch === undefined && active.length === 1 ? active[0] : all.find(({ name }) => name === branch);
  if (found) return found;
  const choices = all.length > 0 ? `The release branches are ${all.map(({ name }) => name).join(', ')}.` : '';
  if (branch === undefined && choices) throw new UsageError(`Name the branch. ${choices}`);
  throw new UsageError(
    `${branch === undefined ? 'There is no release branch' : `${branch} is not a release branch`}. ` +
      `Name one in "backports.branches", or cut one with "forkwright release new". ${choices}`.trim(),
  );
}

async function commitOf(
  { repository }: ReleaseServices,
  policy: Policy,
  branch: string,
  asked?: string,
): Promise<string> {
  const { git } = repository.mirror;
  const tip = policy.branches.get(branch) ?? '';
  if (asked === undefined) return tip;
  const commit = /^[0-9a-f]{4,64}$/i.test(asked) && (await git.resolve(`${asked}^{commit}`));
  if (commit && (await git.isAncestor(commit, tip))) return commit;
  throw new UsageError(`"${asked}" is not the id of a commit on ${branch}.`);
}

async function refuseTaken({ repository }: ReleaseServices, tag: string): Promise<void> {
  if (await repository.mirror.git.resolve(`refs/tags/${tag}`))
    throw new UsageError(
      `The tag ${tag} exists. A tag is never moved: raise the version, or set "releases.suffix".`,
    );
  const [release] = await repository.forge.releasesOfTag(tag);
  if (release)
    throw new UsageError(
      `GitHub has a ${release.draft ? 'draft' : 'release'} for ${tag}. Delete it first: ${release.url}`,
    );
}

async function observePatch(services: ReleaseServices, policy: Policy, target: BranchCommit) {
  const { assets } = releasesConfig(policy);
  const runs = await runsOn(services, target);
  const rebuild = await whyRebuild(services.coordinator.options.storage, pushRuns(runs), assets);
  const builders = rebuild ? await cleanRuns(services, policy, target) : pushRuns(runs);
  return {
    blockers: [
      ...runBlockers(runs),
      ...(await fixBlockers(services.repository, policy, target)),
      ...missingJobBlockers(builders, assets),
    ],
    jobs: [...new Set(assetJobsIn(builders, assets).map(({ job }) => job))],
    rebuild: builders.length > 0 ? rebuild : undefined,
    workflows: (await publishingRuns(services, policy, target, {})).map(({ plan }) => plan.workflow),
  };
}

/** Turns a job graph that the policy does not allow into an error for the user. */
export function asUsageError(error: unknown): unknown {
  return error instanceof Blocked
    ? new UsageError(`${error.message}. ${error.block.evidence ?? ''}`.trim())
    : error;
}

/** Writes nothing. A problem that cannot be overridden is thrown as a `UsageError`. */
export async function planRelease(
  services: ReleaseServices,
  policy: Policy,
  request: ReleaseRequest,
): Promise<ReleasePlan> {
  const { kind } = request;
  const { forge, mirror } = services.repository;
  const { git } = mirror;
  if (kind === 'patch' && request.next !== undefined) throw new UsageError('Only a new line has a next one.');
  const { name: branch, lts } = await branchOf(services, policy, request);
  const commit = await commitOf(services, policy, branch, request.commit);
  const target = { branch, commit };
  const numbering = await (kind === 'new'
    ? numberNew(git, policy, target, request.next)
    : numberPatch(git, policy, target, lts));
  await refuseTaken(services, numbering.tag);

  const checked =
    kind === 'new'
      ? { blockers: runBlockers(await runsOn(services, target)), jobs: [], workflows: [] }
      : await observePatch(services, policy, target).catch((error) => Promise.reject(asUsageError(error)));
  const from = numbering.previous && (await git.resolve(`refs/tags/${numbering.previous}^{commit}`));
  const { scheme, versionFile, versionPattern, suffix, assets } = releasesConfig(policy);
  return {
    kind,
    ...target,
    ...numbering,
    ...checked,
    title: await git.text(['log', '-1', '--format=%s', commit]),
    changelog: await changelogOf({ git, forge }, { from, to: commit }, policy.config.changelog.categories),
    conventions: { scheme, versionFile, versionPattern, suffix, assets },
  };
}
