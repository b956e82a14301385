import { branchInTheWay } from '../../backports/pick/local.ts';
import { withPicker } from '../../backports/pick/picker.ts';
import { UsageError } from '../../infra/errors.ts';
import type { PullRecord, RefUpdate } from '../../infra/forge/forge.ts';
import { proposeBranch } from '../../infra/forge/propose.ts';
import { committerOf } from '../../infra/git/committer.ts';
import { mergeBase } from '../../infra/git/history.ts';
import { pathFilter } from '../../infra/text/globs.ts';
import type { Policy, Repository } from '../../revisions/repository.ts';
import { syncBranchOf, type UpstreamConfig } from '../../workflows/config/upstream.ts';
import { makeOffer, type Offer } from '../merge/plan.ts';
import type { Goal, Standing } from '../store.ts';
import type { Upstream } from '../upstream.ts';
import { findSquash } from './squash.ts';
import { type Occasion, syncBody, syncTitle } from './wording.ts';

/** One branch of the fork, as git and GitHub show it now. */
export interface View {
  repository: Repository;
  policy: Policy;
  config: UpstreamConfig;
  source: Upstream;
  branch: string;
  base: string;
  syncBranch: string;
  /** Those of the sync's branch, the newest first. */
  pulls: PullRecord[];
  open?: PullRecord;
  /** The tip of the sync's branch, whether it is in use or left over. */
  tip?: string;
  started?: string;
  squash: Awaited<ReturnType<typeof findSquash>>;
}

export async function viewOf(
  repository: Repository,
  config: UpstreamConfig,
  source: Upstream,
  branch: string,
): Promise<View> {
  const { forge, mirror } = repository;
  const syncBranch = syncBranchOf(config, branch);
  const pulls = (await forge.pullsFrom(syncBranch)).filter(({ base }) => base === branch);
  // After the listing, so that the mirror has every merge that it tells of.
  await mirror.update();
  const policy = await repository.policy();
  const [base, tip] = [policy.branches.get(branch), policy.branches.get(syncBranch)];
  if (!base) throw new UsageError(`${repository.name} has no branch "${branch}".`);
  const open = pulls.find((pull) => pull.open);
  const isLeftOver =
    !tip ||
    (!open && pulls.some(({ head }) => head.commit === tip)) ||
    (await mirror.git.isAncestor(tip, base));
  const squash = await findSquash(mirror, base, pulls);
  return {
    repository,
    policy,
    config,
    source,
    branch,
    base,
    syncBranch,
    pulls,
    open,
    tip,
    squash,
    started: isLeftOver ? undefined : tip,
  };
}

/** Only an offer that will be pushed needs a `signingKey`. */
export async function offerFor(view: View, { follows, commit: goal }: Goal, signingKey = ''): Promise<Offer> {
  const { repository, config, source, branch, base, started, squash } = view;
  const { git } = repository.mirror;
  const names = { branch, upstream: `${source.name} ${follows.name}` };
  if (!(await mergeBase(git, base, goal))) {
    throw new UsageError(
      `${branch} shares no history with ${names.upstream}. Check the config; or, if the fork began as a copy of the files, ` +
        'join the two once with "git merge -s ours --allow-unrelated-histories" and the commit that was copied.',
    );
  }
  const commit = await committerOf(git, signingKey);
  const owned = pathFilter(config.keep);
  return withPicker(git, (picker) =>
    makeOffer({ picker, commit, owned, names, base, goal, started, squash }),
  );
}

/** Gives the push of `head`. It is only ever a fast-forward, so that nobody's commit can be lost. */
async function preparePush(
  { repository: { forge, mirror }, policy, syncBranch, tip, started }: View,
  head: string,
): Promise<RefUpdate[]> {
  if (head === tip && started) return [];
  const obstacle = branchInTheWay(syncBranch, policy.branches.keys());
  if (obstacle) {
    throw new UsageError(
      `The branch "${syncBranch}" cannot be made while a branch named "${obstacle}" exists. Rename that one, or set upstream.branchPrefix.`,
    );
  }
  const ref = `refs/heads/${syncBranch}`;
  // What a finished pull request left behind is deleted as GitHub's button would, and GitHub can restore it.
  if (tip && !started && !(await mirror.git.isAncestor(tip, head)))
    await forge.pushRefs(mirror, [{ ref, to: '', from: tip }]);
  return [{ ref, to: head }];
}

/** Makes the sync's branch and its one pull request match an offer, and gives that pull request. It can be repeated. */
export async function propose(view: View, goal: Goal, offer: Offer & { head: string }): Promise<number> {
  const { repository, policy, config, source, branch, syncBranch, open, squash } = view;
  const upstream = { name: source.name, page: source.page, url: source.url, ref: goal.follows.name };
  const occasion: Occasion = {
    branch,
    syncBranch,
    upstream,
    release: goal.follows.kind === 'tag',
    squash,
    categories: policy.config.changelog.categories,
  };
  const pull = await proposeBranch(repository, {
    push: await preparePush(view, offer.head),
    head: syncBranch,
    base: branch,
    title: syncTitle(occasion),
    body: syncBody(occasion, offer),
    open,
    labels: [config.label],
    labelled: [goal.pullRequest],
  });
  return pull.number;
}

export function standingOf(
  { branch, open, squash }: View,
  { follows }: Goal,
  { head, reached: _, ...offer }: Offer,
): Standing {
  return {
    branch,
    follows,
    ...offer,
    state: offer.conflict || offer.stuck ? 'conflict' : head ? 'behind' : 'level',
    pullRequest: open?.number,
    squashed: squash && { pullRequest: squash.pullRequest, head: squash.head },
    checkedAt: Date.now(),
  };
}
