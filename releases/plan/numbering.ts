import { backportsConfig } from '../../backports/branches.ts';
import { compareVersions, versionOf } from '../../backports/versions.ts';
import { UsageError } from '../../infra/errors.ts';
import type { Git } from '../../infra/git/git.ts';
import { changedPaths } from '../../infra/git/tree.ts';
import { matchesName } from '../../infra/text/globs.ts';
import type { Policy } from '../../revisions/repository.ts';
import { isLtsMonth } from '../../workflows/config/releases.ts';
import { releasesConfig } from '../branches.ts';
import type { ReleasePlan } from '../release.ts';
import { bumpBranch, bumpsPast } from '../versions/bumps.ts';
import { readVersionFile } from '../versions/file.ts';
import { type Stamp, schemeOf } from '../versions/schemes.ts';
import { lineOf, tweakOf, type Version, type VersionTag, versionTags } from '../versions/version.ts';
import type { BranchCommit } from './runs.ts';

export type Numbering = Pick<ReleasePlan, 'version' | 'tag' | 'previous' | 'lts' | 'cut' | 'bumps'>;

async function readVersions(git: Git, policy: Policy, target: BranchCommit) {
  const config = releasesConfig(policy);
  const scheme = schemeOf(config);
  const [file, tags, behind, tweak] = await Promise.all([
    readVersionFile(git, config, target),
    versionTags(git),
    versionTags(git, target.commit),
    tweakOf(git, target.commit),
  ]);
  const { version, revision, tail } = file;
  const isOwnRelease = (tag: VersionTag) =>
    !tag.marker && tag.suffix === config.suffix && lineOf(tag.version) === lineOf(version);
  // Before a line's first release of our own: upstream's latest that we hold, or where work on the line began.
  const earlier = behind.filter((tag) => compareVersions(tag.version, version) <= 0);
  return {
    config,
    scheme,
    file,
    stamp: { version, revision, tail, tweak, commit: target.commit },
    ltsMonth: isLtsMonth(config, version),
    highest: tags.find(isOwnRelease),
    last: earlier.find(isOwnRelease),
    previous: (earlier.find(isOwnRelease) ?? earlier[0])?.name,
    bump: (branch: string, stamp: Stamp) => ({ branch, stamp, version: scheme.number(stamp) }),
  };
}

/** The file holds the version that is released next, so that the tested build already carries it. */
export async function numberPatch(
  git: Git,
  policy: Policy,
  target: BranchCommit,
  marked: boolean,
): Promise<Numbering> {
  const { branch, commit } = target;
  const { scheme, file, stamp, ltsMonth, highest, last, previous, bump } = await readVersions(
    git,
    policy,
    target,
  );
  const [major, minor, patch] = file.version;
  const lts = marked || ltsMonth;
  const released: Stamp = { ...stamp, type: lts ? 'lts' : 'stable' };
  const says = `${file.path} on ${branch} says ${file.version.join('.')}${file.tail ?? ''}`;
  if (file.tail) throw new UsageError(`${says}, which is not a release's version. Take "${file.tail}" out.`);
  if (
    versionOf(branch)
      ?.slice(0, 2)
      .some((number, at) => number !== file.version[at])
  )
    throw new UsageError(`${says}, which is not a version of that branch. Mend the file.`);

  const next = bump(branch, { ...released, version: [major, minor, patch + 1], tweak: 1 });
  if (highest && compareVersions(highest.version, file.version) >= 0) {
    const pending = policy.branches.has(bumpBranch(next));
    const advice = pending
      ? `Merge the pull request from ${bumpBranch(next)} first`
      : `Release a commit with a higher version, or set "releases.suffix" if that tag is upstream's`;
    throw new UsageError(`The tag ${highest.name} exists, and ${says}. A tag is never moved. ${advice}.`);
  }
  if (last && (await changedPaths(git, `refs/tags/${last.name}`, commit)).every((path) => path === file.path))
    throw new UsageError(
      `There is nothing to release: only the version has changed on ${branch} since ${last.name}.`,
    );
  return { version: scheme.number(released), tag: scheme.tag(released), previous, lts, bumps: [next] };
}

function chosenLine(text: string, current: Version, usual: Version): Version {
  const [, major, minor] = /^v?(\d{1,9})\.(\d{1,9})$/.exec(text.trim()) ?? [];
  const chosen: Version = [Number(major), Number(minor), usual[2]];
  if (major && compareVersions(chosen.slice(0, 2), current.slice(0, 2)) > 0) return chosen;
  throw new UsageError(
    `The next line must be one after ${lineOf(current)}, such as ${lineOf(usual)}, not "${text}".`,
  );
}

/** The new branch keeps the version that the default branch had. The tag marks where the next line begins. */
export async function numberNew(
  git: Git,
  policy: Policy,
  target: BranchCommit,
  next?: string,
): Promise<Numbering> {
  const { config, scheme, file, stamp, ltsMonth, previous, bump } = await readVersions(git, policy, target);
  const line = lineOf(file.version);
  const branch = `${config.branchPrefix}${line}`;
  const clash = [...policy.branches.keys()].find(
    (name) => name === branch || name.startsWith(`${branch}/`) || branch.startsWith(`${name}/`),
  );
  if (clash === branch) {
    const pending = [...policy.branches.keys()].find((name) => bumpsPast(name, target.branch, file.version));
    const advice = pending ? `Merge the pull request from ${pending} first` : 'Raise the version there';
    throw new UsageError(
      `The branch ${branch} exists, and ${file.path} on ${target.branch} still says ${line}. ` +
        `${advice}, or release from ${branch} with "forkwright release patch".`,
    );
  }
  if (clash)
    throw new UsageError(
      `Git cannot have ${branch} beside the branch ${clash}. Change "releases.branchPrefix".`,
    );

  const { branches, labels, lts: ltsGlobs } = backportsConfig(policy);
  const lts = ltsMonth || matchesName(ltsGlobs, branch);
  const usual = scheme.nextLine(file.version);
  const following: Stamp = {
    ...stamp,
    tweak: 1,
    type: 'testing',
    version: next === undefined ? usual : chosenLine(next, file.version, usual),
    revision: stamp.revision === undefined ? undefined : stamp.revision + 1,
  };
  const started: Stamp = { ...stamp, tail: undefined, type: lts ? 'lts' : 'stable' };
  const pullLabels = matchesName(branches, branch)
    ? undefined
    : [labels.release, ...(lts ? [labels.lts] : [])];
  return {
    version: line,
    tag: scheme.tag({ ...following, type: 'new' }),
    previous,
    lts,
    cut: { branch, label: labels.version.replace('{version}', line), pullLabels },
    bumps: [bump(branch, started), bump(target.branch, following)],
  };
}
