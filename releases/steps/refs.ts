import { UsageError } from '../../infra/errors.ts';
import { createPull, dressPull, type NewPull, pullsFrom } from '../../infra/forge/github/backport-pulls.ts';
import { committerOf } from '../../infra/git/committer.ts';
import { tagObject } from '../../infra/git/edit.ts';
import { GitError } from '../../infra/git/git.ts';
import { isDenied } from '../../infra/git/remote.ts';
import { shortId } from '../../infra/text/wording.ts';
import type { ReleasePlan } from '../release.ts';
import { type Bump, bumpBranch, bumpCommit, bumpTitle } from '../versions/bumps.ts';
import type { ReleaseContext, ReleaseStep, StepOutcome } from './step.ts';

/** GitHub refused a push because of a rule on the ref. */
class Protected extends UsageError {}

/** Never forced, so git itself keeps a tag where it is and a branch from losing a commit. */
async function push(
  { repository }: ReleaseContext,
  object: string,
  ref: string,
  { onlyNew = false } = {},
): Promise<void> {
  await repository.mirror
    .push([`${object}:${ref}`], onlyNew ? [`--force-with-lease=${ref}:`] : [])
    .catch((error) => {
      const said = error instanceof GitError ? error.stderr : '';
      const lines = said.split('\n').filter((line) => /^remote: *\S|rejected/.test(line));
      const message = `GitHub refused the push of ${ref}: ${lines.join(' ').replace(/\s+/g, ' ') || said.trim()}`;
      if (/GH006|GH013|protected branch|rule violation/i.test(said)) throw new Protected(message);
      // Anything else, such as a branch that moved meanwhile, is worth another try.
      throw /declined|refusing to allow/.test(said) || isDenied(said) ? new UsageError(message) : error;
    });
}

async function current({ repository: { mirror } }: ReleaseContext, ref: string): Promise<string | undefined> {
  await mirror.update();
  return mirror.git.resolve(`${ref}^{commit}`);
}

export const tag: ReleaseStep = async (context) => {
  const { tag: name, commit } = context.plan;
  const ref = `refs/tags/${name}`;
  const there = await current(context, ref);
  if (there && there !== commit)
    throw new UsageError(
      `The tag ${name} has appeared at another commit, ${shortId(there)}. A tag is never moved.`,
    );
  if (!there)
    await push(context, await tagObject(context.repository.mirror.git, name, commit, `Release ${name}`), ref);
  return {};
};

/** The branch is born with its version set, which a rule that protects it could refuse a moment later. */
export const cutBranch: ReleaseStep = async (context) => {
  const { git } = context.repository.mirror;
  const { commit, conventions, cut, bumps } = context.plan;
  const first = bumps[0] as Bump;
  const ref = `refs/heads/${first.branch}`;
  const there = await current(context, ref);
  if (there && (await git.isAncestor(commit, there))) return {};
  if (there) throw new UsageError(`The branch ${first.branch} has appeared, and lacks ${shortId(commit)}.`);
  let start = await bumpCommit(git, conventions, first, commit);
  // A pull request needs a commit, though it be empty.
  if (!start && cut?.pullLabels)
    start = await (await committerOf(git))({
      tree: `${commit}^{tree}`,
      parents: [commit],
      message: bumpTitle(first),
    });
  await push(context, start ?? commit, ref, { onlyNew: true }).catch((error) => {
    if (!start || !(error instanceof Protected)) throw error;
    return push(context, commit, ref, { onlyNew: true });
  });
  return {};
};

async function ensurePull(
  { repository }: ReleaseContext,
  wanted: NewPull,
  labels: string[] = [],
): Promise<StepOutcome> {
  const { github } = repository;
  const known = (await pullsFrom(github, wanted.head)).find(({ base, open }) => open && base === wanted.base);
  const pull = known ?? (await createPull(github, wanted));
  await dressPull(github, pull, { labels });
  return {
    note: `Pull request #${pull.number}`,
    url: `${(await repository.info()).htmlUrl}/pull/${pull.number}`,
  };
}

async function proposeBump(context: ReleaseContext, change: Bump, commit: string): Promise<StepOutcome> {
  const { repository, plan } = context;
  const head = bumpBranch(change);
  const { branches, config } = await repository.policy();
  if (!branches.has(head)) await push(context, commit, `refs/heads/${head}`, { onlyNew: true });
  const category = config.changelog.categories.findLast(({ entry }) => !entry)?.name;
  const body = [
    `This follows \`${plan.tag}\`. \`${change.branch}\` is protected, and its next release waits for this change.`,
    category ? `### Changelog category\n\n- ${category}` : '',
  ].join('\n\n');
  return ensurePull(context, { head, base: change.branch, title: bumpTitle(change), body });
}

/** On top of whatever the branch has by now. */
export const bump =
  (change: Bump): ReleaseStep =>
  async (context) => {
    const ref = `refs/heads/${change.branch}`;
    const tip = await current(context, ref);
    if (!tip) throw new UsageError(`The branch ${change.branch} is gone.`);
    const commit = await bumpCommit(context.repository.mirror.git, context.plan.conventions, change, tip);
    if (!commit) return {};
    try {
      await push(context, commit, ref);
      return {};
    } catch (error) {
      if (!(error instanceof Protected)) throw error;
      return proposeBump(context, change, commit);
    }
  };

export const markBranch =
  ({ branch, pullLabels }: NonNullable<ReleasePlan['cut']>): ReleaseStep =>
  (context) => {
    const body = `While this is open, \`${branch}\` is a release branch. Never merge it. Close it to retire the branch.`;
    return ensurePull(
      context,
      { head: branch, base: context.plan.branch, title: `Release branch ${branch}`, body },
      pullLabels,
    );
  };
