import { join } from 'node:path';
import { messageOf, UsageError } from '../../infra/errors.ts';
import { finalReason } from '../../infra/forge/errors.ts';
import { KeyedMutex } from '../../infra/keyed-mutex.ts';
import type { Reconciler } from '../../infra/reconciler.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { isFinished } from '../../reports/result.ts';
import { unpin } from '../../runs/retention/pins.ts';
import { stateAt } from '../../runs/run.ts';
import { branchOf, currentPolicy, planRelease, refusalOf } from '../plan/plan.ts';
import type { ReleaseServices } from '../plan/runs.ts';
import type { Release, ReleasePlan, ReleaseRequest } from '../release.ts';
import { stepsOf } from '../steps/all.ts';
import { holderOf } from '../steps/build.ts';
import { insertRelease, loadRelease, saveRelease, unfinished, unfinishedReleases } from '../store.ts';

/** A release that only an override would let through. */
export class BlockedRelease extends UsageError {}

function admitted(plan: ReleasePlan, { override, accept }: ReleaseRequest) {
  const standing = plan.blockers.filter(({ id }) => !override || (accept && !accept.includes(id)));
  if (standing.length > 0) {
    const advice = override
      ? 'The override was not given for that.'
      : 'To release all the same, override with a reason.';
    throw new BlockedRelease(
      [`${plan.tag} is blocked:`, ...standing.map(({ reason }) => `- ${reason}`), advice].join('\n'),
    );
  }
  const steps = stepsOf(plan).map(({ name, title }) => ({ name, title }));
  return { status: 'running', reason: undefined, plan, steps } as const;
}

/** Takes one repository's releases through their steps. Those of one branch take turns. */
export class Releaser {
  /** By branch: for joining its line, and for changing a release in it. */
  readonly #joining = new KeyedMutex<string>();
  readonly #changing = new KeyedMutex<string>();

  constructor(
    readonly engine: ReleaseServices,
    private readonly reconciler: Reconciler,
    private readonly options: { scratch: string; publicUrl?: string; changed(): void },
  ) {
    engine.coordinator.on('change', (run, positions) => {
      const ended = positions.some((position) => isFinished(stateAt(run, position).status));
      if (ended && run.repo === engine.repository.name && run.origin.trigger === 'push')
        this.#ask(run.origin.branch);
    });
  }

  async preview(order: ReleaseRequest): Promise<ReleasePlan> {
    return planRelease(this.engine, await currentPolicy(this.engine), order);
  }

  /** Refuses at once, unless another release is ahead. Then it is planned when its turn comes. */
  async start(order: ReleaseRequest, actor: string): Promise<Release> {
    const { db, name: repo } = this.engine.repository;
    const { name: branch } = await branchOf(this.engine, await currentPolicy(this.engine), order);
    const release = await this.#joining.run(branch, async () => {
      const [ahead] = await unfinishedReleases(db, { repo, branch });
      if (ahead?.status === 'stopped') throw stoppedAhead(ahead);
      const standing = ahead
        ? ({
            status: 'queued',
            reason: `Waiting for release ${ahead.id}`,
            steps: [],
          } satisfies Partial<Release>)
        : admitted(await this.preview({ ...order, branch }), order);
      return insertRelease(db, { ...order, repo, branch, actor, createdAt: Date.now(), ...standing });
    });
    this.options.changed();
    this.#ask(branch);
    return release;
  }

  resume(release: Release): Promise<Release> {
    return this.#change(release, async (now) => {
      if (now.status !== 'stopped')
        throw new UsageError(`Release ${now.id} has not stopped: it is ${now.status}.`);
      await this.#save(now, { status: 'running', reason: undefined });
    });
  }

  /** Takes effect between two steps, and undoes none. */
  cancel(release: Release, actor: string): Promise<Release> {
    return this.#change(release, async (now) => {
      if (!unfinished.includes(now.status))
        throw new UsageError(`Release ${now.id} is ${now.status} already.`);
      if (!now.url) await unpin(this.engine.repository.db, { repo: now.repo, holder: holderOf(now) });
      await this.#save(now, { status: 'cancelled', reason: `Cancelled by ${actor}` });
    });
  }

  /** Goes on with whatever a restart or a lost event left standing. */
  async sweep(): Promise<void> {
    const { db, name: repo } = this.engine.repository;
    for (const { branch } of await unfinishedReleases(db, { repo })) this.#ask(branch);
  }

  async #change({ id, branch }: Release, change: (now: Release) => Promise<void>): Promise<Release> {
    const changed = await this.#changing.run(branch, async () => {
      const now = (await loadRelease(this.engine.repository.db, id)) as Release;
      await change(now);
      return now;
    });
    this.#ask(branch);
    return changed;
  }

  #ask(branch: string): void {
    this.reconciler.ask(`releases of ${this.engine.repository.name} on ${branch}`, async () => {
      while (await this.#changing.run(branch, () => this.#advance(branch)));
    });
  }

  #folderOf = ({ id }: Release) => join(this.options.scratch, `${id}`);

  async #save(release: Release, change: Partial<Release> = {}): Promise<void> {
    Object.assign(release, change);
    if (!unfinished.includes(release.status)) release.finishedAt = Date.now();
    if (release.status !== 'running') await removeFolder(this.#folderOf(release));
    await saveRelease(this.engine.repository.db, release);
    this.options.changed();
  }

  /** Does one thing, and says whether there may be more to do now. */
  async #advance(branch: string): Promise<boolean> {
    const { db, name: repo } = this.engine.repository;
    const [release, ...behind] = await unfinishedReleases(db, { repo, branch });
    if (!release) return false;
    if (release.status === 'stopped') {
      for (const each of behind)
        await this.#save(each, { status: 'refused', reason: stoppedAhead(release).message });
      return false;
    }
    try {
      if (release.plan) return await this.#step(release, release.plan);
      await this.#save(release, admitted(await this.preview(release), release));
    } catch (thrown) {
      const error = refusalOf(thrown);
      const reason = finalReason(error);
      if (reason === undefined) {
        await this.#save(release, { reason: `Trying again after: ${messageOf(error)}` });
        throw error;
      }
      await this.#save(release, { status: release.plan ? 'stopped' : 'refused', reason });
    }
    return true;
  }

  async #step(release: Release, plan: ReleasePlan): Promise<boolean> {
    const record = release.steps.find(({ doneAt }) => !doneAt);
    const step = stepsOf(plan).find(({ name }) => name === record?.name);
    if (!record || !step) {
      await this.#save(release, { status: 'done', reason: undefined });
      return true;
    }
    const { publicUrl } = this.options;
    const outcome = await step.run({
      ...this.engine,
      release,
      plan,
      folder: this.#folderOf(release),
      publicUrl,
    });
    if (!('waiting' in outcome)) Object.assign(record, outcome, { doneAt: Date.now() });
    await this.#save(release, { reason: 'waiting' in outcome ? outcome.waiting : undefined });
    return !('waiting' in outcome);
  }
}

function stoppedAhead({ id, branch, reason }: Release): UsageError {
  return new UsageError(
    `Release ${id} on ${branch} has stopped. ${reason}\n` +
      `Run "forkwright release resume ${id}" or "forkwright release cancel ${id}" first.`,
  );
}
