import { join } from 'node:path';
import { messageOf, UsageError } from '../../infra/errors.ts';
import { finalReason } from '../../infra/forge/errors.ts';
import { KeyedMutex } from '../../infra/keyed-mutex.ts';
import type { Reconciler } from '../../infra/reconciler.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { isFinished } from '../../reports/result.ts';
import { unpin } from '../../runs/retention/pins.ts';
import { stateAt } from '../../runs/run.ts';
import { notOverridden } from '../plan/decide.ts';
import { asUsageError, branchOf, currentPolicy, planRelease } from '../plan/plan.ts';
import type { ReleaseServices } from '../plan/runs.ts';
import type { Release, ReleasePlan, ReleaseRequest } from '../release.ts';
import { stepsOf } from '../steps/all.ts';
import { pinHolderOf } from '../steps/build.ts';
import { insertRelease, loadRelease, saveRelease, unfinished, unfinishedReleases } from '../store.ts';

/** A release that only an override would let through. */
export class BlockedRelease extends UsageError {}

/** The fields of a release that starts with this plan. It throws if a blocker is not overridden. */
function admit(plan: ReleasePlan, request: ReleaseRequest) {
  const blockers = notOverridden(plan.blockers, request);
  if (blockers.length > 0) {
    const advice = request.override
      ? 'The override was not given for that.'
      : 'To release all the same, override with a reason.';
    throw new BlockedRelease(
      [`${plan.tag} is blocked:`, ...blockers.map(({ reason }) => `- ${reason}`), advice].join('\n'),
    );
  }
  const steps = stepsOf(plan).map(({ name, title }) => ({ name, title }));
  return { status: 'running', reason: undefined, plan, steps } as const;
}

/** Takes one repository's releases through their steps. Those of one branch take turns. */
export class Releaser {
  /** Both by branch: one for adding a release to its queue, and one for changing a release in it. */
  readonly #adding = new KeyedMutex<string>();
  readonly #changing = new KeyedMutex<string>();

  constructor(
    readonly services: ReleaseServices,
    private readonly reconciler: Reconciler,
    private readonly options: { scratch: string; publicUrl?: string; changed(): void },
  ) {
    services.coordinator.on('change', (run, positions) => {
      const ended = positions.some((position) => isFinished(stateAt(run, position).status));
      if (ended && run.repo === services.repository.name && run.origin.trigger === 'push')
        this.#ask(run.origin.branch);
    });
  }

  async preview(request: ReleaseRequest): Promise<ReleasePlan> {
    return planRelease(this.services, await currentPolicy(this.services), request);
  }

  /** Refuses at once, unless another release is ahead. Then it is planned when its turn comes. */
  async start(request: ReleaseRequest, actor: string): Promise<Release> {
    const { db, name: repo } = this.services.repository;
    const { name: branch } = await branchOf(this.services, await currentPolicy(this.services), request);
    const release = await this.#adding.run(branch, async () => {
      const [ahead] = await unfinishedReleases(db, { repo, branch });
      if (ahead?.status === 'stopped') throw stoppedAhead(ahead);
      const state = ahead
        ? { status: 'queued' as const, reason: `Waiting for release ${ahead.id}`, steps: [] }
        : admit(await this.preview({ ...request, branch }), request);
      return insertRelease(db, { ...request, repo, branch, actor, createdAt: Date.now(), ...state });
    });
    this.options.changed();
    this.#ask(branch);
    return release;
  }

  resume(release: Release): Promise<Release> {
    return this.#change(release, async (current) => {
      if (current.status !== 'stopped')
        throw new UsageError(`Release ${current.id} has not stopped: it is ${current.status}.`);
      await this.#save(current, { status: 'running', reason: undefined });
    });
  }

  /** Takes effect between two steps, and undoes none. */
  cancel(release: Release, actor: string): Promise<Release> {
    return this.#change(release, async (current) => {
      if (!unfinished.includes(current.status))
        throw new UsageError(`Release ${current.id} is ${current.status} already.`);
      if (!current.url)
        await unpin(this.services.repository.db, { repo: current.repo, holder: pinHolderOf(current) });
      await this.#save(current, { status: 'cancelled', reason: `Cancelled by ${actor}` });
    });
  }

  /** Continues the releases that a restart or a lost event interrupted. */
  async sweep(): Promise<void> {
    const { db, name: repo } = this.services.repository;
    for (const { branch } of await unfinishedReleases(db, { repo })) this.#ask(branch);
  }

  async #change({ id, branch }: Release, change: (current: Release) => Promise<void>): Promise<Release> {
    const changed = await this.#changing.run(branch, async () => {
      const current = (await loadRelease(this.services.repository.db, id)) as Release;
      await change(current);
      return current;
    });
    this.#ask(branch);
    return changed;
  }

  #ask(branch: string): void {
    this.reconciler.ask(`releases of ${this.services.repository.name} on ${branch}`, async () => {
      while (await this.#changing.run(branch, () => this.#advance(branch)));
    });
  }

  #folderOf = ({ id }: Release) => join(this.options.scratch, `${id}`);

  async #save(release: Release, change: Partial<Release> = {}): Promise<void> {
    Object.assign(release, change);
    if (!unfinished.includes(release.status)) release.finishedAt = Date.now();
    if (release.status !== 'running') await removeFolder(this.#folderOf(release));
    await saveRelease(this.services.repository.db, release);
    this.options.changed();
  }

  /** Does one thing, and says whether there may be more to do now. */
  async #advance(branch: string): Promise<boolean> {
    const { db, name: repo } = this.services.repository;
    const [release, ...behind] = await unfinishedReleases(db, { repo, branch });
    if (!release) return false;
    if (release.status === 'stopped') {
      for (const each of behind)
        await this.#save(each, { status: 'refused', reason: stoppedAhead(release).message });
      return false;
    }
    try {
      if (release.plan) return await this.#step(release, release.plan);
      await this.#save(release, admit(await this.preview(release), release));
    } catch (thrown) {
      const error = asUsageError(thrown);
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
      ...this.services,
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
