import type { Notice, PullRequest } from '../../infra/forge/forge.ts';
import { KeyedMutex } from '../../infra/keyed-mutex.ts';
import type { Reconciler } from '../../infra/reconciler.ts';
import { isFinished } from '../../reports/result.ts';
import { findLabel } from '../../workflows/plan/conditions.ts';
import type { SlashCommand } from '../events/commands.ts';
import type { Policy } from '../repository.ts';
import { branchSubject, currentRevisions, latestRevision, pullSubject } from '../revision.ts';
import { approvalLabel, approve } from './approval.ts';
import type { Branches } from './branches.ts';
import {
  closeMergeGroup,
  type MergeGroup,
  mergeGroupOn,
  queueSubject,
  reconcileMergeGroup,
} from './merge-queue.ts';
import { type PullRequests, pullStateOf } from './pull-requests.ts';
import { cancelAll, rerunFailed, rerunJob } from './rerun-and-cancel.ts';
import type { RunStarter } from './starter.ts';

/** Decides what to reconcile in one repository, on a webhook, a comment or the timer. */
export class Watch {
  readonly #mutex = new KeyedMutex<string>();

  constructor(
    readonly starter: RunStarter,
    private readonly reconciler: Reconciler,
    readonly pullRequests: PullRequests,
    readonly branches: Branches,
  ) {
    starter.coordinator.on('change', ({ repo, plan, status, origin }) => {
      if (repo !== starter.repository.name || !plan.evaluate || !isFinished(status)) return;
      if (origin.pullRequest) this.#askPullRequest(origin.pullRequest);
      else if (origin.trigger === 'mergeQueue')
        this.#askGroup({ head: origin.head, headRef: '', base: origin.branch });
      else this.#askBranch(origin.branch);
    });
  }

  #ask(subject: string, reconcile: () => Promise<void>): void {
    this.reconciler.ask(`${this.starter.repository.name} ${subject}`, () =>
      this.#mutex.run(subject, reconcile),
    );
  }

  #askPullRequest(number: number): void {
    this.#ask(pullSubject(number), () => this.pullRequests.reconcile(number));
  }

  #askBranch(branch: string): void {
    this.#ask(branchSubject(branch), () => this.branches.reconcile(branch));
  }

  #askGroup(group: MergeGroup): void {
    this.#ask(queueSubject(group.head), () => reconcileMergeGroup(this.starter, this.pullRequests, group));
  }

  /** `/cancel` */
  cancel({ number, author }: SlashCommand): Promise<void> {
    return this.#mutex.run(pullSubject(number), () => cancelAll(this.starter, pullSubject(number), author));
  }

  /** `/rerun` */
  rerun({ number, author, argument }: SlashCommand): Promise<void> {
    const { db, name } = this.starter.repository;
    return this.#mutex.run(pullSubject(number), async () => {
      const revision = await latestRevision(db, name, pullSubject(number));
      if (!argument || !revision || revision.block)
        return this.pullRequests.reconcile(number, { actor: author });
      if (!revision.current) return;
      if (argument.toLowerCase() === 'failed') await rerunFailed(this.starter, revision);
      else await rerunJob(this.starter, revision, argument.replace(/^(["'`])(.*)\1$/, '$2'));
    });
  }

  /** The button of a check run: what is not green, or everything when all is or when asked of the whole suite. */
  async #rerequest({ head, everything, sender }: Extract<Notice, { kind: 'rerequest' }>): Promise<void> {
    const { repository } = this.starter;
    if (!(await repository.isWriter(sender))) return;
    for (const revision of await currentRevisions(repository.db, repository.name, head)) {
      const number = revision.pullRequest;
      if (!(everything && number) && (await rerunFailed(this.starter, revision)) > 0) continue;
      if (number) await this.rerun({ number, author: sender, argument: '' });
    }
  }

  /** For a push, the mirror has been brought up to date. */
  async notice(notice: Notice): Promise<void> {
    if (notice.kind === 'pullRequest') {
      const { number, head, sender, action, label = '', base, labels } = notice;
      if (base && labels && action !== 'closed') this.pullRequests.noteState(number, { head, base, labels });
      if (action === 'labeled' && findLabel([label], [approvalLabel]))
        await approve(this.starter.repository, number, head, sender);
      this.#askPullRequest(number);
    } else if (notice.kind === 'push' && notice.ref.startsWith('refs/heads/')) {
      const branch = notice.ref.slice('refs/heads/'.length);
      if (!mergeGroupOn(this.starter.repository.forge, branch, '')) this.#askBranch(branch);
    } else if (notice.kind === 'mergeGroup') {
      if (notice.action === 'checks_requested') this.#askGroup(notice);
      else this.#ask(queueSubject(notice.head), () => closeMergeGroup(this.starter, notice.head));
    } else if (notice.kind === 'rerequest') await this.#rerequest(notice);
  }

  /** Reconciles all that differs from what is stored. */
  async sweep(policy: Policy, open: readonly PullRequest[]): Promise<void> {
    const { db, name } = this.starter.repository;
    const current = new Map(
      (await currentRevisions(db, name)).map((revision) => [revision.subject, revision]),
    );
    const take = (subject: string) => {
      const revision = current.get(subject);
      current.delete(subject);
      return revision;
    };
    for (const pull of open) {
      const isUpToDate = await this.pullRequests.isUpToDate(take(pullSubject(pull.number)), pull, policy);
      if (!isUpToDate) this.pullRequests.noteState(pull.number, pullStateOf(pull));
      if (!isUpToDate || !(await this.pullRequests.isDescriptionChecked(pull, policy)))
        this.#askPullRequest(pull.number);
    }
    for (const [branch, tip] of policy.branches) {
      const group = mergeGroupOn(this.starter.repository.forge, branch, tip);
      const revision = take(group ? queueSubject(tip) : branchSubject(branch));
      if (revision?.head === tip && !revision.evaluating) continue;
      if (group) this.#askGroup(group);
      else if (await this.branches.isWatched(policy, branch)) this.#askBranch(branch);
    }
    for (const { pullRequest, trigger, branch } of current.values()) {
      if (pullRequest) this.#askPullRequest(pullRequest);
      else if (trigger === 'push') this.#askBranch(branch);
    }
  }
}
