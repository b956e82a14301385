import type { Notice, PullRequest } from '../../infra/forge/forge.ts';
import type { Reconciler } from '../../infra/reconciler.ts';
import type { Verdict } from '../../reports/comment/view.ts';
import { findNamed } from '../../revisions/identity/names.ts';
import { worstFirst } from '../../revisions/publish/commit-verdict.ts';
import type { Commented, Contribution, Publisher } from '../../revisions/publish/publisher.ts';
import { notePublished } from '../../revisions/publish/stale.ts';
import { writeIfChanged } from '../../revisions/publish/written.ts';
import type { Policy, Repository } from '../../revisions/repository.ts';
import { currentRevisions, latestRevision, pullSubject, type Revision } from '../../revisions/revision.ts';
import { approvalLabel } from '../../revisions/watch/approval.ts';
import type { RunStarter } from '../../revisions/watch/starter.ts';
import type { Watch } from '../../revisions/watch/watch.ts';
import { findLabel } from '../../workflows/plan/conditions.ts';
import { branchFor, type ForkLink, linkIn, storedLink } from './link.ts';
import { labelSyncedPulls, recordMerges } from './synced-label.ts';
import { numberOfTrial } from './trial.ts';
import { Trials } from './trials.ts';
import { publicVerdict, syncContext, syncRow } from './verdict.ts';

/** A repository that the server serves. It may be a public one, a private fork, or both. */
export interface ServedRepository {
  repository: Repository;
  starter: RunStarter;
  watch: Watch;
  publisher: Publisher;
}

/** Joins the server's public repositories to their private forks: the `Sync` check, and the label after the merge. */
export class PrivateForks {
  constructor(
    private readonly repositories: readonly ServedRepository[],
    private readonly reconciler: Reconciler,
    private readonly changed: (fork: string) => void,
  ) {
    for (const served of repositories.length > 1 ? repositories : []) {
      const { starter, repository } = served;
      starter.coordinator.on('change', (run, positions) => {
        const number = run.repo === repository.name && numberOfTrial(run.subject);
        const routine = positions.every((at) => ['running', 'passed'].includes(run.states[at]?.status ?? ''));
        if (!number || (routine && !run.finishedAt)) return;
        reconciler.ask(`${run.repo} ${run.subject}`, async () => {
          const upstream = this.named((await this.#linkOf(served))?.upstream);
          if (upstream) this.#askReport(upstream, number);
          changed(run.repo);
        });
      });
    }
  }

  /** The `Sync` row of a public pull request's comment. */
  async contribution(served: ServedRepository, { revision }: Commented): Promise<Contribution | undefined> {
    const found = revision && (await this.#verdictOn(served, revision));
    return found && { check: syncRow(found.verdict, found.required) };
  }

  onVerdict(served: ServedRepository, number: number): void {
    if (this.repositories.length > 1) this.#askTrial(served, number);
  }

  named(name?: string): ServedRepository | undefined {
    return findNamed(this.repositories, name ?? '', ({ repository }) => repository.identity);
  }

  /** A wrong config changes nothing, so that it cannot lift a required check. */
  async #relink({ repository }: ServedRepository, policy: Policy): Promise<ForkLink | null> {
    const stored = storedLink(repository);
    const known = await stored.get();
    const upstream = this.named(policy.config.upstream?.repository)?.repository;
    const link = policy.problem ? (known ?? null) : await linkIn(repository, policy, upstream);
    if (JSON.stringify(link) !== JSON.stringify(known)) await stored.set(link);
    return link;
  }

  async #linkOf(fork: ServedRepository): Promise<ForkLink | null> {
    const known = await storedLink(fork.repository).get();
    if (known === null) return known;
    // Its list of branches is out of date once the public default branch has another name.
    const info = await this.named(known?.upstream)?.repository.info();
    if (known && (!info || info.defaultBranch === known.defaultBranch)) return known;
    await fork.repository.mirror.update();
    return this.#relink(fork, await fork.repository.policy());
  }

  async #forksOf(upstream: ServedRepository) {
    const forks: { fork: ServedRepository; link: ForkLink; trials: Trials }[] = [];
    for (const fork of this.repositories.filter((served) => served !== upstream)) {
      const link = await this.#linkOf(fork);
      if (link && this.named(link.upstream) === upstream)
        forks.push({ fork, link, trials: new Trials(fork.starter) });
    }
    return forks;
  }

  /** With several forks, the worst verdict counts. */
  async #verdictOn(upstream: ServedRepository, { id, pullRequest, branch }: Revision) {
    const verdicts: Verdict[] = [];
    let required = false;
    for (const { link, trials } of await this.#forksOf(upstream)) {
      if (!branchFor(link, branch)) continue;
      const trial = (await trials.list(pullRequest)).find(({ revisionId }) => revisionId === id);
      verdicts.push(
        publicVerdict(trial ? (await trials.verdictOf(trial)).state : 'pending', trial?.hindrance),
      );
      required ||= link.required;
    }
    const [verdict] = verdicts.sort(worstFirst);
    return verdict && { verdict, required };
  }

  #askReport(upstream: ServedRepository, number: number): void {
    const { repository, publisher } = upstream;
    this.reconciler.ask(`${repository.name} Sync of #${number}`, async () => {
      const revision = await latestRevision(repository.db, repository.name, pullSubject(number));
      const found = revision?.current && (await this.#verdictOn(upstream, revision));
      if (!revision || !found) return;
      await writeIfChanged(repository, `sync ${number}`, [revision.head, found], async () => {
        await notePublished(repository.db, revision.id, null);
        publisher.refresh(revision.subject);
      });
      this.#askStatus(upstream, revision.head);
    });
  }

  /** A status belongs to a commit, and several pull requests can share one. The worst of the open ones counts. */
  #askStatus(upstream: ServedRepository, commit: string): void {
    const { repository } = upstream;
    this.reconciler.ask(`${repository.name} Sync of ${commit}`, async () => {
      const open = (await currentRevisions(repository.db, repository.name, commit)).filter(
        (each) => each.pullRequest,
      );
      const found = await Promise.all(
        open.sort((a, b) => a.id - b.id).map((each) => this.#verdictOn(upstream, each)),
      );
      const [verdict] = found.flatMap((each) => each?.verdict ?? []).sort(worstFirst);
      if (!verdict) return;
      const status = { commit, context: syncContext, ...verdict };
      await writeIfChanged(repository, `status ${commit} ${syncContext}`, status, () =>
        repository.forge.setStatus(status),
      );
    });
  }

  #askTrial(upstream: ServedRepository, number: number): void {
    this.reconciler.ask(`${upstream.repository.name} trials of #${number}`, async () => {
      for (const { fork, link, trials } of await this.#forksOf(upstream)) {
        await trials.reconcile(upstream.repository, upstream.watch.pullRequests, link, number);
        this.changed(fork.repository.name);
      }
      this.#askReport(upstream, number);
    });
  }

  /** Labels the public pull requests that have reached the fork. `listing` first asks the forge which have merged. */
  askSyncedLabels(fork: ServedRepository, { listing = false } = {}): void {
    const { repository } = fork;
    if (this.repositories.length < 2) return;
    this.reconciler.ask(`${repository.name} ${listing ? 'merges' : 'arrivals'}`, async () => {
      const link = await this.#linkOf(fork);
      const upstream = this.named(link?.upstream)?.repository;
      if (!link || !upstream) return;
      if (!listing) return labelSyncedPulls(repository, upstream, link);
      await recordMerges(repository, upstream, link);
      this.askSyncedLabels(fork);
    });
  }

  async notice(served: ServedRepository, notice: Notice): Promise<void> {
    if (this.repositories.length < 2) return;
    if (notice.kind === 'push') {
      const link = await this.#relink(served, await served.repository.policy());
      const upstream = this.named(link?.upstream);
      if (!upstream) return;
      this.askSyncedLabels(served);
      // The push may have removed a conflict.
      for (const { number, block, branch } of await new Trials(served.starter).list())
        if (block && notice.ref === `refs/heads/${branch}`) this.#askTrial(upstream, number);
    } else if (notice.kind === 'pullRequest') {
      const { number, head, sender, action, label = '' } = notice;
      for (const { fork, trials } of await this.#forksOf(served)) {
        if (action === 'labeled' && findLabel([label], [approvalLabel]))
          await trials.approve(number, head, sender);
        if (action === 'closed') this.askSyncedLabels(fork, { listing: true });
        this.#askTrial(served, number);
      }
    }
  }

  async sweep(served: ServedRepository, policy: Policy, open: readonly PullRequest[]): Promise<void> {
    const { repository } = served;
    if (await this.#relink(served, policy)) this.askSyncedLabels(served, { listing: true });
    for (const { fork, link, trials } of await this.#forksOf(served)) {
      const theirs = await fork.repository.policy();
      const closed = new Set((await trials.list()).map(({ number }) => number));
      for (const pull of open) {
        const revision = await latestRevision(repository.db, repository.name, pullSubject(pull.number));
        if (!revision?.current) continue;
        closed.delete(pull.number);
        if (await trials.isUpToDate(repository, link, theirs, pull, revision))
          this.#askReport(served, pull.number);
        else this.#askTrial(served, pull.number);
      }
      for (const number of closed) this.#askTrial(served, number);
    }
  }
}
