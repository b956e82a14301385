import { EventEmitter } from 'node:events';
import { UsageError } from '../../infra/errors.ts';
import type { Notice, PullRecord, PullRequest } from '../../infra/forge/forge.ts';
import { KeyedMutex } from '../../infra/keyed-mutex.ts';
import type { Reconciler } from '../../infra/reconciler.ts';
import type { SlashCommand } from '../../revisions/events/commands.ts';
import type { Commented, Contribution, Publisher } from '../../revisions/publish/publisher.ts';
import type { Repository } from '../../revisions/repository.ts';
import { pullSubject } from '../../revisions/revision.ts';
import { mention } from '../ids.ts';
import { type Backport, isDone } from '../states.ts';
import { advance } from './advance.ts';
import type { RepositoryContext } from './context.ts';
import { markerGuard } from './guard.ts';
import { carriedBy, originalFrom, type UpstreamPull, upstreamOriginal } from './learn.ts';
import { ContextLoader } from './load-context.ts';
import { branchesFor, type Order, obey, parseOrder } from './orders.ts';
import type { Original } from './store.ts';
import { type Lanes, Surveyor } from './survey.ts';
import { commentSection } from './wording.ts';

/** A branch that was just cut has every old fix, which is no news to their authors. */
function isNews({ pull }: Original, backports: readonly Backport[]): boolean {
  const isRecent = (time: number) => Date.now() - time < 86_400_000;
  const matters = ({ state, since, heads }: Backport) =>
    !isDone(state) || (isRecent(since) && (state !== 'present' || heads));
  return pull.open || isRecent(pull.updatedAt) || backports.some(matters);
}

/** Keeps one repository's backports moving. It emits `change` when the table may have changed, with an original's number if only its row has. */
export class Bot extends EventEmitter<{ change: [number?] }> {
  readonly stage: ContextLoader;
  readonly #surveyor: Surveyor;
  readonly #guard: ReturnType<typeof markerGuard>;
  readonly #mutex = new KeyedMutex<number>();

  constructor(
    readonly repository: Repository,
    private readonly publisher: Publisher,
    private readonly lanes: Lanes,
    signingKey?: string,
  ) {
    super();
    this.stage = new ContextLoader(repository, publisher, signingKey);
    this.#surveyor = new Surveyor(this.stage, lanes, {
      learn: (...args) => this.#learn(...args),
      ask: (...args) => this.#ask(...args),
      changed: () => this.emit('change'),
    });
    this.#guard = markerGuard(repository, this.stage.store);
  }

  /** What the bot adds to a pull request's comment. */
  async contribution({ number, revision }: Commented): Promise<Contribution> {
    const { store, last } = this.stage;
    const original = await store.original(number);
    const shown = original?.announced && !last.dryRun;
    return {
      section: shown ? commentSection(original, await store.backports({ number })) : undefined,
      check: revision && (await this.#guard(number, revision)),
    };
  }

  onVerdict(pull: number): void {
    this.lanes.urgent.ask(`${this.repository.name} backports: verdict on #${pull}`, async () => {
      for (const { number } of await this.stage.store.links({ pull })) await this.#wake(number);
    });
  }

  #ask(number: number, lane = this.lanes.urgent): void {
    lane.ask(`${this.repository.name} backports of ${mention(number)}`, () =>
      this.#mutex.run(number, () => this.#look(number, lane)),
    );
  }

  async #wake(number: number): Promise<void> {
    await this.stage.store.markDue(number);
    this.#ask(number);
  }

  /** Does nothing unless the original is marked as due, so a burst of events costs one look. */
  async #look(number: number, lane: Reconciler): Promise<void> {
    const { store } = this.stage;
    const work = await store.dueWork(number);
    const original = work.isDue ? await store.original(number) : undefined;
    const scene = original && (await this.stage.loadContext());
    if (!original || !scene) return;
    if (scene.branches.length > 0 && !(await this.#surveyor.hasReadHistory())) return;
    const before = await store.backports({ number });
    try {
      await advance(scene, original, work.doubted);
      await work.settle();
      if ((await store.dueWork(number)).isDue) this.#ask(number, lane);
    } finally {
      const after = await store.backports({ number });
      if (original.announced && !original.upstream && !scene.config.dryRun && isNews(original, after))
        this.publisher.refresh(pullSubject(number));
      this.emit('change', number);
      for (const now of after) {
        const was = before.find(({ branch }) => branch === now.branch);
        if (was?.state !== now.state || was.ci !== now.ci) await this.#wakeFollowers(now);
      }
    }
  }

  /** Others may have waited for this one, as a prerequisite or as the next to merge. */
  async #wakeFollowers({ number, branch }: Backport): Promise<void> {
    for (const other of await this.stage.store.backports({ branch, states: ['open', 'waiting'] })) {
      const waits = other.state === 'open' ? other.ci === 'green' && other.reason : !other.draft;
      if (waits && other.number !== number) await this.#wake(other.number);
    }
  }

  /** Stores what a pull request means for backports, and gives the original that it concerns. */
  async #learn(scene: RepositoryContext, pull: PullRecord, options?: { always?: boolean; recent?: boolean }) {
    const { store } = scene;
    // Its merge may have brought a stacked one to the default branch.
    if (pull.merged && options?.recent !== false)
      for (const number of await store.stackedNumbers(scene.policy.defaultBranch)) await this.#wake(number);
    const carried = await carriedBy(scene, pull);
    if (carried) {
      // Its verdict may have been given before it was known for a backport, and so without the check for markers.
      if (pull.open && carried.isNew) this.publisher.refresh(pullSubject(pull.number));
      await store.markDue(carried.number);
      return carried.number;
    }
    return this.#mutex.run(pull.number, async () => {
      const [known, original] = [await store.original(pull.number), await originalFrom(scene, pull, options)];
      if (original && JSON.stringify(original) !== JSON.stringify(known)) {
        await store.markDue(pull.number);
        await store.saveOriginal(original);
      }
      return original?.pull.number;
    });
  }

  /** For a push, the mirror has been brought up to date. */
  notice(notice: Notice): void {
    const { name, forge, mirror } = this.repository;
    if (notice.kind === 'push') this.#surveyor.survey();
    if (notice.kind !== 'pullRequest' || /assigned|review_request|locked/.test(notice.action)) return;
    const isLabel = notice.action.endsWith('labeled');
    this.lanes.urgent.ask(
      `${name} backports: ${isLabel ? 'labels of' : 'news of'} #${notice.number}`,
      async () => {
        if (isLabel && (await this.stage.store.links({ pull: notice.number })).length > 0) return;
        const pull = await forge.getPullRequest(notice.number);
        // The webhook of the merge's push may come later, or never.
        if (pull?.merged && !(await mirror.has(pull.merged.commit))) await mirror.update(pull.number);
        const scene = await this.stage.loadContext();
        if (!pull || !scene) return;
        if (this.stage.noteMarker(scene, pull)) {
          await mirror.update();
          return this.#surveyor.survey();
        }
        const number = await this.#learn(scene, pull);
        if (number) this.#ask(number);
      },
    );
  }

  /** Makes up for lost webhooks. */
  sweep(open: readonly PullRequest[]): void {
    this.stage.open = open;
    this.#surveyor.sweep();
  }

  /** `/backport ...`, on an original or on one of its backports. */
  async hear({ number, author, argument }: SlashCommand): Promise<void> {
    await this.repository.mirror.update();
    const scene = await this.stage.loadContextOrRefuse();
    const pull = await this.repository.forge.getPullRequest(number);
    if (!pull) return;
    const carried = await carriedBy(scene, pull);
    const order = parseOrder(argument, author, branchesFor(scene), carried?.branch);
    await this.order(carried?.number ?? number, order);
  }

  /** Returns once the order is stored. The work follows. */
  order(number: number, order: Order): Promise<void> {
    return this.#carryOut(number, order, async (scene) => {
      if (number < 0) return scene.store.original(number);
      const pull = await this.repository.forge.getPullRequest(number);
      const carried = pull && (await carriedBy(scene, pull));
      if (!carried) return pull && originalFrom(scene, pull, { always: true });
      throw new UsageError(
        `#${number} is itself a backport. Ask on its original, ${mention(carried.number)}.`,
      );
    });
  }

  /** Backports a merged pull request of upstream's to these branches, which may include the default one. Its id is `upstream-N`. */
  takeFromUpstream(upstream: UpstreamPull, branches: string[], by: string): Promise<void> {
    return this.#carryOut(-upstream.pull.number, { verb: 'request', branches, by }, (scene) =>
      upstreamOriginal(scene, upstream),
    );
  }

  async #carryOut(
    number: number,
    order: Order,
    read: (scene: RepositoryContext) => Promise<Original | undefined>,
  ) {
    await this.#mutex.run(number, async () => {
      const scene = await this.stage.loadContextOrRefuse();
      const original = await read(scene);
      if (!original)
        throw new UsageError(`There is no pull request ${mention(number)} in ${scene.store.repo}.`);
      await obey(scene, original, order);
    });
    this.emit('change', number);
    this.#ask(number);
  }
}
