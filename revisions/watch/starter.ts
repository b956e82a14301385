import { UsageError } from '../../infra/errors.ts';
import type { Coordinator } from '../../runs/coordinator.ts';
import type { Origin } from '../../runs/origin.ts';
import { insertRun, type NewRun, unfinishedRuns } from '../../runs/store.ts';
import { makePlan, type PlanOptions } from '../../workflows/plan/plan.ts';
import type { Policy, Repository } from '../repository.ts';
import {
  insertRevision,
  latestRevision,
  type RevisionFacts,
  retireRevisions,
  rewriteRevision,
} from '../revision.ts';
import { admitter, Blocked } from './admission.ts';
import { Evaluating } from './configs.ts';
import { checkPools, type ServedPools } from './pools.ts';

export type Planned = Pick<NewRun, 'origin' | 'plan'>;

/** Turns commits of one repository into revisions and runs. */
export class RunStarter {
  constructor(
    readonly repository: Repository,
    readonly coordinator: Coordinator,
    readonly pools: ServedPools,
    private readonly options: {
      /** Whether a pool for outsiders really is another machine than the server's. */
      separateRunners: boolean;
      /** Called when GitHub should be told something new about a subject. */
      changed(subject: string): void;
    },
  ) {}

  /** Plans one workflow at `origin.commit`, within what policy allows that origin. */
  async plan(
    policy: Policy,
    origin: Origin,
    { noSecrets, ...options }: Omit<PlanOptions, 'git' | 'tree' | 'admit'> & { noSecrets?: boolean },
  ): Promise<Planned> {
    const admit = admitter(policy, { ...origin, noSecrets }, this.options.separateRunners);
    const plan = await makePlan({ ...options, git: this.repository.mirror.git, tree: origin.commit, admit });
    checkPools(this.pools, plan);
    return { origin, plan };
  }

  /** Makes a subject stop counting towards its commit's verdict. */
  async retire(subject: string): Promise<void> {
    const { db, name: repo } = this.repository;
    const twins = await db.transaction().execute((tx) => retireRevisions(tx, repo, subject));
    for (const twin of twins) this.options.changed(twin);
  }

  /** Makes a subject pending until `open` is called for the same commit. It needs only the database. */
  async hold(subject: string, head: string, facts: RevisionFacts, reason: string): Promise<void> {
    const block = { status: 'pending', reason } as const;
    await this.#store(subject, head, { ...facts, evaluating: true, block }, []);
  }

  /** Cancels a subject's runs, but for those that `spare` picks. */
  async cancel(
    subject: string,
    reason: string,
    spare = (_: { revisionId?: number; origin: Origin }) => false,
  ) {
    const { db, name: repo } = this.repository;
    const runs = (await unfinishedRuns(db, { repo, subject })).filter((run) => !run.cancelled && !spare(run));
    for (const run of runs) await this.coordinator.cancel(run.id, reason);
  }

  /**
   * Stores a revision with the runs that `prepare` plans, or with the reason why there are none, and starts them.
   * `prepare` may add to `facts`.
   */
  async open(
    subject: string,
    head: string,
    facts: RevisionFacts,
    prepare: () => Promise<Planned[]>,
  ): Promise<number[]> {
    const runs = await prepare().catch((error) => {
      if (error instanceof Blocked) facts.block = error.block;
      else if (error instanceof UsageError) {
        const advice = '`forkwright plan` shows the same on your machine.';
        facts.block = { status: 'failed', reason: 'The config is wrong', evidence: error.message, advice };
      } else throw error;
      if (error instanceof Evaluating) facts.evaluating = true;
      return [];
    });
    return this.#store(subject, head, facts, runs);
  }

  async #store(subject: string, head: string, facts: RevisionFacts, runs: Planned[]): Promise<number[]> {
    const { db, name: repo } = this.repository;
    const earlier = await latestRevision(db, repo, subject);
    const retried = earlier?.current && earlier.block && earlier.head === head ? earlier.id : undefined;
    const { ids, twins } = await db.transaction().execute(async (tx) => {
      const twins = retried ? [] : await retireRevisions(tx, repo, subject);
      const revisionId = await (retried
        ? rewriteRevision(tx, retried, facts)
        : insertRevision(tx, repo, subject, head, facts));
      const made: number[] = [];
      for (const run of runs) made.push(await insertRun(tx, { ...run, repo, subject, revisionId }));
      return { ids: made, twins };
    });
    for (const id of ids) await this.coordinator.wake(id);
    for (const each of [subject, ...twins]) this.options.changed(each);
    return ids;
  }
}
