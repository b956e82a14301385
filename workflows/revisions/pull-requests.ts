import { getPullRequest, type PullRequest } from '../../infra/github/pulls.ts';
import { findLabel } from '../plan/conditions.ts';
import type { Policy } from '../repository.ts';
import { Blocked } from './admission.ts';
import { approvalLabel, awaitingApproval, checkApproval, isApproved, isFromOutside } from './approval.ts';
import { planProposal, type Terms } from './proposal.ts';
import {
  latestRevision,
  pullSubject,
  type Revision,
  type RevisionFacts,
  retireRevisions,
} from './revision.ts';
import type { Starter } from './starter.ts';

export function basisOf({ branches, defaultBranch }: Policy, branch: string): string {
  return `${branches.get(branch)} ${branches.get(defaultBranch)}`;
}

const setAmong = (watched: string[] = [], labels: string[] = []) =>
  watched.filter((label) => findLabel(labels, [label]));

/** Keeps each open pull request's latest commit under test. */
export class PullRequests {
  /** Other terms for some pull requests, such as a sync with upstream. The first answer stands. */
  readonly specialTerms: ((pull: PullRequest) => Promise<Terms | undefined>)[] = [];
  /** Called at each look at an open pull request, before it is planned. They may change its `labels`. */
  readonly beforePlanning: ((pull: PullRequest) => Promise<void>)[] = [];

  constructor(private readonly starter: Starter) {}

  /** An open pull request from a release branch only marks that branch as active. */
  isMarker({ labels, head }: PullRequest): boolean {
    return findLabel(labels, ['release']) !== undefined && !head.fork && /\d\.\d/.test(head.branch);
  }

  async termsOf(pull: PullRequest): Promise<Terms> {
    for (const special of this.specialTerms) {
      const terms = await special(pull);
      if (terms) return terms;
    }
    const outside = await isFromOutside(this.starter.repository, pull);
    return outside ? { trust: 'outsider', graph: 'base' } : { trust: 'member', graph: 'own' };
  }

  /** Whether this revision still says all there is to say about the pull request. Asks nothing of GitHub. */
  async stands(revision: Revision | undefined, pull: PullRequest, policy?: Policy): Promise<boolean> {
    if (this.isMarker(pull)) return !revision?.current;
    if (!revision?.current || revision.head !== pull.head.commit || revision.branch !== pull.base)
      return false;
    if (revision.block?.reason === awaitingApproval.reason) {
      return !findLabel(pull.labels, [approvalLabel]) && !(await isApproved(this.starter.repository, pull));
    }
    if (revision.block) {
      return (
        !revision.evaluating &&
        revision.basis === basisOf(policy ?? (await this.starter.repository.policy()), pull.base)
      );
    }
    return `${setAmong(revision.watched, revision.labels)}` === `${setAmong(revision.watched, pull.labels)}`;
  }

  /** Makes the runs match the pull request as it is now. `afresh` starts over even when they do. */
  async look(number: number, afresh?: { actor: string }): Promise<void> {
    const { starter } = this;
    const { repository } = starter;
    const { db, name: repo, mirror } = repository;
    const subject = pullSubject(number);
    const pull = await getPullRequest(repository.github, number);
    if (!pull?.open || this.isMarker(pull)) {
      await starter.cancel(subject, 'the pull request was closed');
      return retireRevisions(db, repo, subject);
    }
    for (const prepare of this.beforePlanning) await prepare(pull);
    const last = await latestRevision(db, repo, subject);
    if (!afresh && (await this.stands(last, pull))) return;

    const head = pull.head.commit;
    const sameHead = last?.head === head;
    const why = afresh
      ? `${afresh.actor} started it again`
      : sameHead
        ? 'its labels or its base changed'
        : 'a newer commit was pushed';
    await starter.cancel(subject, why, (run) => run.revisionId === undefined && run.origin.head === head);

    const { title, body, author, labels } = pull;
    const fresh = afresh !== undefined || (sameHead && last.evaluating && last.fresh) || undefined;
    const known = { trigger: 'pullRequest', branch: pull.base, pullRequest: number, fresh } as const;
    const seenAt = (sameHead && last.seenAt) || pull.updatedAt;
    const facts: RevisionFacts = { ...known, labels, seenAt };
    const [terms] = await Promise.all([this.termsOf(pull), mirror.update(number)]);
    const mayRun = terms.trust !== 'outsider' || (await checkApproval(repository, pull, seenAt));
    if (mayRun && !(await mirror.has(head))) await mirror.fetch([head]);
    const policy = await repository.policy();
    facts.basis = basisOf(policy, pull.base);

    await starter.open(subject, head, facts, async () => {
      if (!mayRun) throw new Blocked(awaitingApproval);
      // An outsider's results are kept apart from a writer's, should the same pull request ever be both.
      const scope = terms.trust === 'outsider' ? `${subject}-outsider` : subject;
      const origin = {
        ...known,
        trust: terms.trust,
        scope,
        commit: head,
        head,
        title,
        actor: afresh?.actor ?? author,
      };
      return planProposal(
        starter,
        policy,
        { subject, origin, terms, pullRequest: { number, title, body, author, labels } },
        facts,
      );
    });
  }
}
