import { UsageError } from '../../infra/errors.ts';
import { isRefusal } from '../../infra/forge/errors.ts';
import { type Proposal, proposeBranch } from '../../infra/forge/propose.ts';
import { committerOf } from '../../infra/git/committer.ts';
import { tagObject } from '../../infra/git/edit.ts';
import { shortId } from '../../infra/text/wording.ts';
import type { ReleasePlan } from '../release.ts';
import { type Bump, bumpBranch, bumpCommit, bumpTitle } from '../versions/bumps.ts';
import type { ReleaseContext, ReleaseStep, StepOutcome } from './step.ts';

/** Never forced, so git itself keeps a tag where it is and a branch from losing a commit. */
function push({ repository }: ReleaseContext, to: string, ref: string, { onlyNew = false } = {}) {
  return repository.forge.pushRefs(repository.mirror, [{ ref, to, from: onlyNew ? '' : undefined }]);
}

async function fetchTip(
  { repository: { mirror } }: ReleaseContext,
  ref: string,
): Promise<string | undefined> {
  await mirror.update();
  return mirror.git.resolve(`${ref}^{commit}`);
}

export const tag: ReleaseStep = async (context) => {
  const { tag: name, commit } = context.plan;
  const ref = `refs/tags/${name}`;
  const there = await fetchTip(context, ref);
  if (there && there !== commit)
    throw new UsageError(
      `The tag ${name} has appeared at another commit, ${shortId(there)}. A tag is never moved.`,
    );
  if (!there)
    await push(context, await tagObject(context.repository.mirror.git, name, commit, `Release ${name}`), ref);
  return {};
};

/** The first push already includes the version bump, since a protection rule could refuse a second push. */
export const cutBranch: ReleaseStep = async (context) => {
  const { git } = context.repository.mirror;
  const { commit, conventions, cut, bumps } = context.plan;
  const first = bumps[0] as Bump;
  const ref = `refs/heads/${first.branch}`;
  const there = await fetchTip(context, ref);
  if (there && (await git.isAncestor(commit, there))) return {};
  if (there) throw new UsageError(`The branch ${first.branch} has appeared, and lacks ${shortId(commit)}.`);
  let start = await bumpCommit(git, conventions, first, commit);
  // A pull request needs a commit, even an empty one.
  if (!start && cut?.pullLabels)
    start = await (await committerOf(git))({
      tree: `${commit}^{tree}`,
      parents: [commit],
      message: bumpTitle(first),
    });
  await push(context, start ?? commit, ref, { onlyNew: true }).catch((error) => {
    if (!start || !isRefusal(error, 'protected')) throw error;
    return push(context, commit, ref, { onlyNew: true });
  });
  return {};
};

async function propose({ repository }: ReleaseContext, proposal: Proposal): Promise<StepOutcome> {
  const pull = await proposeBranch(repository, proposal);
  return {
    note: `Pull request #${pull.number}`,
    url: `${(await repository.info()).htmlUrl}/pull/${pull.number}`,
  };
}

async function proposeBump(context: ReleaseContext, change: Bump, commit: string): Promise<StepOutcome> {
  const { repository, plan } = context;
  const head = bumpBranch(change);
  const { branches, config } = await repository.policy();
  const updates = branches.has(head) ? [] : [{ ref: `refs/heads/${head}`, to: commit, from: '' }];
  const category = config.changelog.categories.findLast(({ entry }) => !entry)?.name;
  const body = [
    `This follows \`${plan.tag}\`. \`${change.branch}\` is protected, and its next release waits for this change.`,
    category ? `### Changelog category\n\n- ${category}` : '',
  ].join('\n\n');
  return propose(context, { push: updates, head, base: change.branch, title: bumpTitle(change), body });
}

/** On top of whatever the branch has by now. */
export const bump =
  (change: Bump): ReleaseStep =>
  async (context) => {
    const ref = `refs/heads/${change.branch}`;
    const tip = await fetchTip(context, ref);
    if (!tip) throw new UsageError(`The branch ${change.branch} is gone.`);
    const commit = await bumpCommit(context.repository.mirror.git, context.plan.conventions, change, tip);
    if (!commit) return {};
    try {
      await push(context, commit, ref);
      return {};
    } catch (error) {
      if (!isRefusal(error, 'protected')) throw error;
      return proposeBump(context, change, commit);
    }
  };

export const markBranch =
  ({ branch, pullLabels }: NonNullable<ReleasePlan['cut']>): ReleaseStep =>
  (context) => {
    const body = `While this is open, \`${branch}\` is a release branch. Never merge it. Close it to retire the branch.`;
    const title = `Release branch ${branch}`;
    return propose(context, { head: branch, base: context.plan.branch, title, body, labels: pullLabels });
  };
