import type { PullRequest } from '../../infra/forge/forge.ts';
import { findLabel, watchedAmong } from '../../workflows/plan/conditions.ts';
import type { Policy } from '../repository.ts';
import {
  type Block,
  latestRevision,
  pullSubject,
  type Revision,
  type RevisionFacts,
  wasJudged,
} from '../revision.ts';
import { isMarker, type Terms, termsOfPull } from '../trust.ts';
import { Blocked } from './admission.ts';
import { approvalLabel, awaitingApproval, checkApproval, isApproved } from './approval.ts';
import type { PrCheck } from './pr-check.ts';
import { planProposal, targetOfDraft } from './proposal.ts';
import type { RunStarter } from './starter.ts';

export function basisOf({ branches, defaultBranch }: Policy, branch: string): string {
  return `${branches.get(branch)} ${branches.get(defaultBranch)}`;
}

/** What a verdict on a pull request depends on. */
export interface PullState {
  head: string;
  base: string;
  labels: string[];
}

export const pullStateOf = ({ head, base, labels }: PullRequest): PullState => ({
  head: head.commit,
  base,
  labels,
});

function isAbout(revision: Revision | undefined, { head, base, labels }: PullState): revision is Revision {
  if (!revision?.current || revision.head !== head || revision.branch !== base) return false;
  return watchedAmong(revision.watched, revision.labels) === watchedAmong(revision.watched, labels);
}

/** What a revision knows before it is planned. */
function firstFacts(number: number, seen: PullState, last?: Revision, afresh = false): RevisionFacts {
  const same = last?.head === seen.head ? last : undefined;
  const fresh = afresh || (same?.evaluating && same.fresh) || undefined;
  const { base: branch, labels } = seen;
  return { trigger: 'pullRequest', branch, pullRequest: number, fresh, labels, seenAt: same?.seenAt };
}

const markerBlock: Block = { status: 'pending', reason: 'It marks a release branch, so it is not tested' };

/** Keeps each open pull request's latest commit under test. */
export class PullRequests {
  /** What a webhook or a listing said of each pull request since it was last read. */
  readonly #lastStates = new Map<number, PullState>();

  constructor(
    private readonly starter: RunStarter,
    private readonly prCheck: PrCheck,
    private readonly syncPullInto: (branch: string) => Promise<number | undefined>,
  ) {}

  /** `reconcile` uses this if it cannot read the pull request. */
  noteState(number: number, seen: PullState): void {
    this.#lastStates.set(number, seen);
  }

  async termsOf(pull: PullRequest): Promise<Terms> {
    const { repository } = this.starter;
    const [byWriters, syncPull] = [await repository.isByWriters(pull), await this.syncPullInto(pull.base)];
    return termsOfPull((await repository.fetchedPolicy()).config, pull, { byWriters, syncPull });
  }

  /** Whether the pull request needs no new revision. Asks nothing of GitHub. */
  async isUpToDate(revision: Revision | undefined, pull: PullRequest, policy: Policy): Promise<boolean> {
    const marked = revision?.block?.reason === markerBlock.reason;
    if (isMarker(policy, pull)) return !revision?.current || (marked && revision.head === pull.head.commit);
    if (!isAbout(revision, pullStateOf(pull)) || marked) return false;
    if (revision.block?.reason === awaitingApproval.reason) {
      return !findLabel(pull.labels, [approvalLabel]) && !(await isApproved(this.starter.repository, pull));
    }
    return !revision.block || (!revision.evaluating && revision.basis === basisOf(policy, pull.base));
  }

  async isDescriptionChecked(pull: PullRequest, policy: Policy): Promise<boolean> {
    return isMarker(policy, pull) || this.prCheck.isUpToDate(pull, policy);
  }

  /** Makes the runs match the pull request as it is now. `afresh` starts over even when they do. */
  async reconcile(number: number, afresh?: { actor: string }): Promise<void> {
    const { starter } = this;
    const { db, name: repo, forge } = starter.repository;
    const subject = pullSubject(number);
    const last = await latestRevision(db, repo, subject);
    let seen = this.#lastStates.get(number);
    // A webhook about another commit may be late, so it does not take back the verdict on this one.
    if (last?.current && last.head !== seen?.head) seen = undefined;
    try {
      const pull = await forge.getPullRequest(number);
      this.#lastStates.delete(number);
      seen = pull?.open ? pullStateOf(pull) : undefined;
      if (!pull || !seen) return await this.#end(subject, 'the pull request was closed');
      await this.#reconcileOpen(pull, last, afresh);
    } catch (error) {
      const now = await latestRevision(db, repo, subject);
      if (seen && (!isAbout(now, seen) || now.evaluating)) {
        const reason = "The checks could not be started. Trying again; the server's log says why";
        await starter.hold(subject, seen.head, firstFacts(number, seen, now), reason);
      }
      throw error;
    }
  }

  async #end(subject: string, why: string): Promise<void> {
    // Retired first, so that its cancelled runs do not turn a twin red.
    await this.starter.retire(subject);
    await this.starter.cancel(subject, why);
  }

  async #reconcileOpen(
    pull: PullRequest,
    last: Revision | undefined,
    afresh?: { actor: string },
  ): Promise<void> {
    const { starter } = this;
    const { repository } = starter;
    const { db, name: repo } = repository;
    const [subject, head] = [pullSubject(pull.number), pull.head.commit];
    const factsNow = () => firstFacts(pull.number, pullStateOf(pull), last, afresh !== undefined);
    const policy = await repository.fetchedPolicy();
    if (isMarker(policy, pull)) {
      const why = 'the pull request marks a release branch';
      if (!last?.current || last.head !== head) return this.#end(subject, why);
      // What was said of it before it got the label must not stay.
      await starter.open(subject, head, factsNow(), () => Promise.reject(new Blocked(markerBlock)));
      return starter.cancel(subject, why);
    }
    await this.prCheck.reconcile(pull, policy);
    if (!afresh && (await this.isUpToDate(last, pull, policy))) return;

    // The commit may show a green that was given on other terms. A blocked revision already keeps that away.
    const facts = factsNow();
    facts.seenAt ??= pull.updatedAt;
    const isBlocked = last?.current && last.head === head && last.block;
    if (!isBlocked && (await wasJudged(db, repo, head)))
      await starter.hold(subject, head, facts, 'Starting the checks');
    const why = afresh
      ? `${afresh.actor} started it again`
      : last?.head === head
        ? 'its labels or its base changed'
        : 'a newer commit was pushed';
    await starter.cancel(subject, why, (run) => run.revisionId === undefined && run.origin.head === head);
    await this.#start(pull, facts, afresh?.actor ?? pull.author);
  }

  async #start(pull: PullRequest, facts: RevisionFacts, actor: string): Promise<void> {
    const { starter } = this;
    const { repository } = starter;
    const { mirror } = repository;
    const { number, title, body, author, labels, base: branch } = pull;
    const [subject, head] = [pullSubject(number), pull.head.commit];
    const [terms] = await Promise.all([this.termsOf(pull), mirror.update(number)]);
    const { trust } = terms;
    const mayRun =
      trust !== 'outsider' || (await checkApproval(repository, pull, facts.seenAt ?? pull.updatedAt));
    if (mayRun && !(await mirror.has(head))) await mirror.fetch([head]);
    const policy = await repository.policy();
    facts.basis = basisOf(policy, branch);

    await starter.open(subject, head, facts, async () => {
      if (!mayRun) throw new Blocked(awaitingApproval);
      // An outsider's results are kept apart from a writer's, should the same pull request ever be both.
      const scope = trust === 'outsider' ? `${subject}-outsider` : subject;
      const known = { trigger: 'pullRequest', branch, pullRequest: number, fresh: facts.fresh } as const;
      const origin = { ...known, trust, scope, commit: head, head, title, actor };
      const pullRequest = { number, title, body, author, labels };
      const draftFor = targetOfDraft(policy.config, pull);
      return planProposal(starter, policy, { subject, origin, terms, pullRequest, draftFor }, facts);
    });
  }
}
