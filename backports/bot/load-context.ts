import { UsageError } from '../../infra/errors.ts';
import type { PullRequest } from '../../infra/forge/forge.ts';
import { committerOf } from '../../infra/git/committer.ts';
import { memoize } from '../../infra/memoize.ts';
import type { Publisher } from '../../revisions/publish/publisher.ts';
import type { Repository } from '../../revisions/repository.ts';
import { latestRevision, pullSubject } from '../../revisions/revision.ts';
import { isMarker } from '../../revisions/trust.ts';
import type { RunStarter } from '../../revisions/watch/starter.ts';
import { backportsConfig, findReleaseBranches } from '../branches.ts';
import type { RepositoryContext } from './context.ts';
import { failureIn } from './resolver.ts';
import type { Searches } from './searches.ts';
import { BackportStore } from './store.ts';

/** Gives the context of each look: the policy, the release branches and the tags, as last fetched. */
export class ContextLoader {
  readonly repository: Repository;
  readonly store: BackportStore;
  /** As of the last context, for those who must answer without git. */
  readonly last: { dryRun: boolean; problem?: string; progress?: string } = { dryRun: false };
  /** Open pull requests, any of which may mark a release branch. Undefined until this process has asked. */
  open?: readonly PullRequest[];
  readonly #committer = memoize(() => committerOf(this.repository.mirror.git, this.signingKey));

  constructor(
    private readonly starter: RunStarter,
    private readonly publisher: Publisher,
    private readonly searches: Searches,
    private readonly signingKey?: string,
  ) {
    this.repository = starter.repository;
    this.store = new BackportStore(this.repository.db, this.repository.name);
  }

  /** Undefined while the default branch's config is wrong: with no policy, every branch would seem retired. */
  async loadContext(): Promise<RepositoryContext | undefined> {
    const { repository, store } = this;
    const { mirror, forge } = repository;
    if (!this.open) [this.open] = await Promise.all([forge.openPullRequests(), mirror.update()]);
    const [policy, tags] = await Promise.all([repository.policy(), mirror.tags()]);
    this.last.problem =
      policy.problem &&
      `Backports wait until the config of ${policy.defaultBranch} is mended. ${policy.problem.message}`;
    if (policy.problem) return undefined;
    const config = backportsConfig(policy);
    this.last.dryRun = config.dryRun;
    return {
      repository,
      store,
      policy,
      config,
      tags,
      searches: this.searches,
      branches: findReleaseBranches(policy, this.open),
      committer: this.#committer,
      starter: this.starter,
      verdictOf: (pull) => this.#verdictOf(pull),
      failureOf: async (pull) => failureIn((await this.#judge(pull))?.runs ?? []),
    };
  }

  async loadContextOrRefuse(): Promise<RepositoryContext> {
    const context = await this.loadContext();
    if (!context) throw new UsageError(this.last.problem ?? "The default branch's config is wrong.");
    return context;
  }

  /** Says whether the pull request marks a release branch, or did until now. */
  noteMarker({ policy, branches }: RepositoryContext, pull: PullRequest): boolean {
    const did = branches.some(({ releasePull }) => releasePull === pull.number);
    if (!did && !(pull.open && isMarker(policy, pull))) return false;
    this.open = [...(this.open ?? []).filter(({ number }) => number !== pull.number), pull];
    return true;
  }

  async #judge({ number, head, base }: PullRequest) {
    const revision = await latestRevision(this.repository.db, this.repository.name, pullSubject(number));
    return revision?.head === head.commit && revision.branch === base
      ? this.publisher.judge(revision)
      : undefined;
  }

  async #verdictOf(pull: PullRequest) {
    const state = (await this.#judge(pull))?.view.verdict.state ?? 'pending';
    return state === 'success' ? 'green' : state === 'pending' ? state : 'red';
  }
}
