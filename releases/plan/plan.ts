import { UsageError } from '../../infra/errors.ts';
import { suggest } from '../../infra/text/wording.ts';
import type { Policy } from '../../revisions/repository.ts';
import { Blocked } from '../../revisions/watch/admission.ts';
import { branchesToRelease, releasesConfig } from '../branches.ts';
import { changelogOf } from '../changelog/changelog.ts';
import type { ReleasePlan, ReleaseRequest } from '../release.ts';
import { absentJobs, sourcesIn, whyRebuild } from './asset-jobs.ts';
import { fixBlockers, runBlockers } from './blockers.ts';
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

/** The branch that an order's commit comes from. */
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

async function judgePatch(engine: ReleaseServices, policy: Policy, place: BranchCommit) {
  const { assets } = releasesConfig(policy);
  const runs = await runsOn(engine, place);
  const unusable = await whyRebuild(engine.coordinator.options.storage, pushRuns(runs), assets);
  const builders = unusable ? await cleanRuns(engine, policy, place) : pushRuns(runs);
  return {
    blockers: [
      ...runBlockers(runs),
      ...(await fixBlockers(engine.repository, policy, place)),
      ...absentJobs(builders, assets),
    ],
    jobs: [...new Set(sourcesIn(builders, assets).map(({ job }) => job))],
    rebuild: builders.length > 0 ? unusable : undefined,
    workflows: (await publishingRuns(engine, policy, place, {})).map(({ plan }) => plan.workflow),
  };
}

/** A job graph that policy does not admit, as a refusal. */
export function refusalOf(error: unknown): unknown {
  return error instanceof Blocked
    ? new UsageError(`${error.message}. ${error.block.evidence ?? ''}`.trim())
    : error;
}

/** Writes nothing. What no override can mend is a `UsageError`. */
export async function planRelease(
  engine: ReleaseServices,
  policy: Policy,
  order: ReleaseRequest,
): Promise<ReleasePlan> {
  const { kind } = order;
  const { forge, mirror } = engine.repository;
  const { git } = mirror;
  if (kind === 'patch' && order.next !== undefined) throw new UsageError('Only a new line has a next one.');
  const { name: branch, lts } = await branchOf(engine, policy, order);
  const commit = await commitOf(engine, policy, branch, order.commit);
  const place = { branch, commit };
  const numbering = await (kind === 'new'
    ? numberNew(git, policy, place, order.next)
    : numberPatch(git, policy, place, lts));
  await refuseTaken(engine, numbering.tag);

  const judged =
    kind === 'new'
      ? { blockers: runBlockers(await runsOn(engine, place)), jobs: [], workflows: [] }
      : await judgePatch(engine, policy, place).catch((error) => Promise.reject(refusalOf(error)));
  const from = numbering.previous && (await git.resolve(`refs/tags/${numbering.previous}^{commit}`));
  const { scheme, versionFile, versionPattern, suffix, assets } = releasesConfig(policy);
  return {
    kind,
    ...place,
    ...numbering,
    ...judged,
    title: await git.text(['log', '-1', '--format=%s', commit]),
    changelog: await changelogOf({ git, forge }, { from, to: commit }, policy.config.changelog.categories),
    conventions: { scheme, versionFile, versionPattern, suffix, assets },
  };
}
