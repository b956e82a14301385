import { EventEmitter } from 'node:events';
import { UsageError } from '../../infra/errors.ts';
import type { Notice, PullRequest } from '../../infra/forge/forge.ts';
import { KeyedMutex } from '../../infra/keyed-mutex.ts';
import type { Reconciler } from '../../infra/reconciler.ts';
import { isFinished } from '../../reports/result.ts';
import type { SlashCommand } from '../../revisions/events/commands.ts';
import type { Commented, Contribution, Publisher } from '../../revisions/publish/publisher.ts';
import type { Repository } from '../../revisions/repository.ts';
import { pullSubject } from '../../revisions/revision.ts';
import type { RunStarter } from '../../revisions/watch/starter.ts';
import { isUpstream, mention, numberIn, type OriginalId, ownId, upstreamId } from '../ids.ts';
import { type Backport, isDone } from '../states.ts';
import { advance } from './advance.ts';
import type { RepositoryContext } from './context.ts';
import { markerGuard } from './guard.ts';
import { linkOf, originalFrom, type UpstreamPull, upstreamOriginal } from './learn.ts';
import { ContextLoader } from './load-context.ts';
import { branchesFor, type Order, parseOrder, storeOrder } from './orders.ts';
import { originalOfResolverRun } from './resolver.ts';
import { Searches } from './searches.ts';
import type { Original } from './store.ts';
import { type Lanes, Sweeper } from './sweeper.ts';
import { commentSection } from './wording.ts';

/** A branch that was just cut has every old fix, which is no news to their authors. */
function isWorthAComment({ pull }: Original, backports: readonly Backport[]): boolean {
  const isRecent = (time: number) => Date.now() - time < 86_400_000;
  const matters = ({ state, since, heads }: Backport) =>
    !isDone(state) || (isRecent(since) && (state !== 'present' || heads));
  return pull.open || isRecent(pull.updatedAt) || backports.some(matters);
}

/** Keeps one repository's backports moving. It emits `change` when the table may have changed, with an original's id if only its row has. */
export class Bot extends EventEmitter<{ change: [OriginalId?] }> {
  readonly repository: Repository;
  readonly loader: ContextLoader;
  readonly #sweeper: Sweeper;
  readonly #guard: ReturnType<typeof markerGuard>;
  readonly #mutex = new KeyedMutex<OriginalId>();

  constructor(
    starter: RunStarter,
    private readonly publisher: Publisher,
    private readonly lanes: Lanes,
    signingKey?: string,
  ) {
    super();
    const { repository, coordinator } = starter;
    this.repository = repository;
    const searches = new Searches(repository.name, lanes.searches, (id) => this.#wake(id));
    this.loader = new ContextLoader(starter, publisher, searches, signingKey);
    this.#sweeper = new Sweeper(this.loader, lanes, {
      learn: (...args) => this.#learn(...args),
      ask: (...args) => this.#ask(...args),
      changed: () => this.emit('change'),
    });
    this.#guard = markerGuard(repository, this.loader.store);
    coordinator.on('change', (run) => {
      const id = run.repo === repository.name && isFinished(run.status) && originalOfResolverRun(run);
      if (id)
        lanes.urgent.ask(`${repository.name} backports: resolver of ${mention(id)}`, () => this.#wake(id));
    });
  }

  /** What the bot adds to a pull request's comment. */
  async contribution({ number, revision }: Commented): Promise<Contribution> {
    const { store, last } = this.loader;
    const original = await store.original(ownId(number));
    const shown = original?.announced && !last.dryRun;
    return {
      section: shown
        ? commentSection(original, await store.backports({ original: ownId(number) }))
        : undefined,
      check: revision && (await this.#guard(number, revision)),
    };
  }

  /** CI or a reviewer has had their say. */
  onVerdict(pull: number): void {
    this.lanes.urgent.ask(`${this.repository.name} backports: verdict on #${pull}`, async () => {
      for (const { original } of await this.loader.store.links({ pull })) await this.#wake(original);
    });
  }

  #ask(id: OriginalId, lane = this.lanes.urgent): void {
    lane.ask(`${this.repository.name} backports of ${mention(id)}`, () =>
      this.#mutex.run(id, () => this.#look(id, lane)),
    );
  }

  async #wake(id: OriginalId): Promise<void> {
    await this.loader.store.markDue(id);
    this.#ask(id);
  }

  /** Does nothing unless the original is marked as due, so a burst of events costs one look. */
  async #look(id: OriginalId, lane: Reconciler): Promise<void> {
    const { store } = this.loader;
    const work = await store.dueWork(id);
    const original = work.isDue ? await store.original(id) : undefined;
    const context = original && (await this.loader.loadContext());
    if (!original || !context) return;
    if (context.branches.length > 0 && !(await this.#sweeper.hasReadHistory())) return;
    const before = await store.backports({ original: id });
    try {
      await advance(context, original, work.doubted);
      await work.settle();
      if ((await store.dueWork(id)).isDue) this.#ask(id, lane);
    } finally {
      const after = await store.backports({ original: id });
      if (
        original.announced &&
        !original.upstream &&
        !context.config.dryRun &&
        isWorthAComment(original, after)
      )
        this.publisher.refresh(pullSubject(original.pull.number));
      this.emit('change', id);
      for (const now of after) {
        const was = before.find(({ branch }) => branch === now.branch);
        if (
          was?.state !== now.state ||
          was.ci !== now.ci ||
          was.searching !== now.searching ||
          was.needsLook !== now.needsLook
        )
          await this.#wakeFollowers(now);
      }
    }
  }

  /** Others may have waited for this one, as a prerequisite or as the next to merge. */
  async #wakeFollowers({ original, branch }: Backport): Promise<void> {
    for (const other of await this.loader.store.backports({ branch, states: ['open', 'waiting'] })) {
      const waits = other.state === 'open' ? other.ci === 'green' && other.reason : !other.draft;
      if (waits && other.original !== original) await this.#wake(other.original);
    }
  }

  /** Stores what a pull request means for backports, and gives the original that it concerns. */
  async #learn(
    context: RepositoryContext,
    pull: PullRequest,
    options?: { always?: boolean; recent?: boolean },
  ) {
    const { store } = context;
    // Its merge may have brought a stacked one to the default branch.
    if (pull.merged && options?.recent !== false)
      for (const id of await store.stackedIds(context.policy.defaultBranch)) await this.#wake(id);
    const linked = await linkOf(context, pull);
    if (linked) {
      // Its verdict may have been given before it was known for a backport, and so without the check for markers.
      if (pull.open && linked.isNew) this.publisher.refresh(pullSubject(pull.number));
      await store.markDue(linked.original);
      return linked.original;
    }
    const id = ownId(pull.number);
    return this.#mutex.run(id, async () => {
      const [known, original] = [await store.original(id), await originalFrom(context, pull, options)];
      if (original && JSON.stringify(original) !== JSON.stringify(known)) {
        await store.markDue(id);
        await store.saveOriginal(original);
      }
      return original && id;
    });
  }

  /** For a push, the mirror has been brought up to date. */
  notice(notice: Notice): void {
    const { name, forge, mirror } = this.repository;
    if (notice.kind === 'review') this.onVerdict(notice.number);
    if (notice.kind === 'push') this.#sweeper.checkBranches();
    if (notice.kind !== 'pullRequest' || /assigned|review_request|locked/.test(notice.action)) return;
    const isLabel = notice.action.endsWith('labeled');
    this.lanes.urgent.ask(
      `${name} backports: ${isLabel ? 'labels of' : 'news of'} #${notice.number}`,
      async () => {
        if (isLabel && (await this.loader.store.links({ pull: notice.number })).length > 0) return;
        const pull = await forge.getPullRequest(notice.number);
        // The webhook of the merge's push may come later, or never.
        if (pull?.merged && !(await mirror.has(pull.merged.commit))) await mirror.update(pull.number);
        const context = await this.loader.loadContext();
        if (!pull || !context) return;
        if (this.loader.noteMarker(context, pull)) {
          await mirror.update();
          return this.#sweeper.checkBranches();
        }
        const id = await this.#learn(context, pull);
        if (id) this.#ask(id);
      },
    );
  }

  /** Makes up for lost webhooks. */
  sweep(open: readonly PullRequest[]): void {
    this.loader.open = open;
    this.#sweeper.sweep();
  }

  /** `/backport ...`, on an original or on one of its backports. */
  async hear({ number, author, argument, at = 0 }: SlashCommand): Promise<void> {
    await this.repository.mirror.update();
    const context = await this.loader.loadContextOrRefuse();
    const pull = await this.repository.forge.getPullRequest(number);
    if (!pull) return;
    const linked = await linkOf(context, pull);
    const order = parseOrder(argument, author, branchesFor(context), linked?.branch);
    await this.order(linked?.original ?? ownId(number), { ...order, commentedAt: at });
  }

  /** Returns once the order is stored. The work follows. */
  order(id: OriginalId, order: Order): Promise<void> {
    return this.#carryOut(id, order, async (context) => {
      if (isUpstream(id)) return context.store.original(id);
      const pull = await this.repository.forge.getPullRequest(numberIn(id));
      const linked = pull && (await linkOf(context, pull));
      if (!linked) return pull && originalFrom(context, pull, { always: true });
      throw new UsageError(`#${id} is itself a backport. Ask on its original, ${mention(linked.original)}.`);
    });
  }

  /** Backports a merged pull request of upstream's to these branches, which may include the default one. Its id is `upstream-N`. */
  takeFromUpstream(upstream: UpstreamPull, branches: string[], by: string): Promise<void> {
    return this.#carryOut(upstreamId(upstream.pull.number), { verb: 'request', branches, by }, (context) =>
      upstreamOriginal(context, upstream),
    );
  }

  async #carryOut(
    id: OriginalId,
    order: Order,
    read: (context: RepositoryContext) => Promise<Original | undefined>,
  ) {
    await this.#mutex.run(id, async () => {
      const context = await this.loader.loadContextOrRefuse();
      const original = await read(context);
      if (!original)
        throw new UsageError(`There is no pull request ${mention(id)} in ${context.store.repo}.`);
      await storeOrder(context, original, order);
    });
    this.emit('change', id);
    this.#ask(id);
  }
}
