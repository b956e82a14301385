import type { Database } from '../../infra/db/database.ts';
import { deleteRows, rowsOf, upsert } from '../../infra/db/rows.ts';
import type { PullRequest } from '../../infra/forge/forge.ts';
import type { Verdict } from '../../reports/comment/view.ts';
import { judge } from '../../revisions/publish/judge.ts';
import type { Policy, Repository } from '../../revisions/repository.ts';
import { latestRevision, pullSubject, type Revision } from '../../revisions/revision.ts';
import { isMarker, type Terms } from '../../revisions/trust.ts';
import { basisOf, type PullRequests } from '../../revisions/watch/pull-requests.ts';
import type { RunStarter } from '../../revisions/watch/starter.ts';
import { insertRun } from '../../runs/store.ts';
import { watchedAmong } from '../../workflows/plan/conditions.ts';
import { branchFor, type ForkLink } from './link.ts';
import { type PreparedTrial, prepareTrial, type Trial, trialSubject } from './trial.ts';

const awaitingApproval: PreparedTrial = {
  runs: [],
  hindrance: 'approval',
  block: { status: 'pending', reason: 'Waiting for a writer of this fork to approve the commit' },
};

/** Keeps each open public pull request under test on one private fork. Nothing here writes to the forge. */
export class Trials {
  readonly #fork: Repository;

  constructor(private readonly starter: RunStarter) {
    this.#fork = starter.repository;
  }

  #rows(number?: number) {
    const { db, name: repo } = this.#fork;
    const all = db.selectFrom('syncTrials').selectAll();
    return all
      .where((where) => where.and({ repo, ...(number && { number }) }))
      .orderBy('number', 'desc')
      .execute();
  }

  async #save(db: Database, number: number, columns: { trial: string } | { approvedHead: string }) {
    await upsert(db, 'syncTrials', { repo: this.#fork.name, number }, columns);
  }

  /** The newest first. */
  async list(number?: number): Promise<(Trial & { number: number })[]> {
    return (await this.#rows(number)).flatMap(({ number, trial }) =>
      trial ? { number, ...JSON.parse(trial) } : [],
    );
  }

  /** With the details, which must not be shown in public. */
  async verdictOf({ block, runIds }: Trial): Promise<Verdict> {
    const runs = await this.starter.coordinator.getAll(runIds);
    if (runs.length < runIds.length) return { state: 'error', description: 'Its runs are no longer kept' };
    return judge({ block }, runs);
  }

  /** The code will see the private sources, so only the fork's own writers can let it in. */
  async approve(number: number, head: string, approver: string): Promise<void> {
    if (await this.#fork.isWriter(approver)) await this.#save(this.#fork.db, number, { approvedHead: head });
  }

  async #isApproved({ db, name: repo }: Repository, { number, head }: PullRequest): Promise<boolean> {
    if ((await this.#rows(number))[0]?.approvedHead === head.commit) return true;
    const approval = await rowsOf(db, 'approvals', { repo, number, head: head.commit })
      .select('approver')
      .executeTakeFirst();
    return approval !== undefined && this.#fork.isWriter(approval.approver);
  }

  /** The lower of the author's trust levels in the public repository and in the fork. */
  async #trustIn(pulls: PullRequests, pull: PullRequest): Promise<Terms['trust']> {
    if ((await pulls.termsOf(pull)).trust === 'outsider') return 'outsider';
    return (await this.#fork.isByWriters(pull)) ? 'member' : 'outsider';
  }

  /** Whether `reconcile` would change nothing. */
  async isUpToDate(
    upstream: Repository,
    link: ForkLink,
    policy: Policy,
    pull: PullRequest,
    revision: Revision,
  ): Promise<boolean> {
    const [trial] = await this.list(pull.number);
    const branch = branchFor(link, pull.base);
    if (!trial || !branch) return !trial && !branch;
    if (trial.revisionId !== revision.id || trial.branch !== branch) return false;
    if (trial.hindrance === 'approval') return !(await this.#isApproved(upstream, pull));
    if (trial.block) return trial.basis === basisOf(policy, branch);
    return watchedAmong(trial.watched, trial.labels) === watchedAmong(trial.watched, pull.labels);
  }

  async #end(number: number): Promise<void> {
    const { db, name: repo } = this.#fork;
    await this.starter.cancel(
      trialSubject(number),
      'the public pull request was closed, or its base changed',
    );
    await deleteRows(db, 'syncTrials', { repo, number });
  }

  /** Follows the public revision, so that a push or `/rerun` there starts the trial over too. */
  async reconcile(upstream: Repository, pulls: PullRequests, link: ForkLink, number: number): Promise<void> {
    const { starter } = this;
    const { db, name: repo } = this.#fork;
    const pull = await upstream.forge.getPullRequest(number);
    const theirs = await upstream.policy();
    const branch = pull?.open && !isMarker(theirs, pull) ? branchFor(link, pull.base) : undefined;
    if (!pull || !branch) return this.#end(number);
    const [revision, policy] = [
      await latestRevision(db, upstream.name, pullSubject(number)),
      await this.#fork.policy(),
    ];
    if (!revision?.current || revision.head !== pull.head.commit) return;
    if (await this.isUpToDate(upstream, link, policy, pull, revision)) return;

    const subject = trialSubject(number);
    await starter.cancel(subject, 'the public pull request changed');
    const trust = await this.#trustIn(pulls, pull);
    const { runs, ...outcome } =
      trust === 'outsider' && !(await this.#isApproved(upstream, pull))
        ? awaitingApproval
        : await prepareTrial({ starter, policy, upstream, pull, branch, trust, fresh: revision.fresh });
    const { title, labels } = pull;
    const trial: Trial = {
      revisionId: revision.id,
      title,
      labels,
      branch,
      basis: basisOf(policy, branch),
      ...outcome,
      runIds: [],
    };
    await db.transaction().execute(async (tx) => {
      for (const run of runs) trial.runIds.push(await insertRun(tx, { ...run, repo, subject }));
      await this.#save(tx, number, { trial: JSON.stringify(trial) });
    });
    for (const id of trial.runIds) await starter.coordinator.wake(id);
  }
}
