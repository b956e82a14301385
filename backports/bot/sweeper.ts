import { storedValue } from '../../infra/db/stored-value.ts';
import type { PullRequest } from '../../infra/forge/forge.ts';
import type { Reconciler } from '../../infra/reconciler.ts';
import { saveReleaseBranches } from '../branches.ts';
import type { OriginalId } from '../ids.ts';
import { withPicker } from '../pick/picker.ts';
import { type Backport, unsettledStates } from '../states.ts';
import type { RepositoryContext } from './context.ts';
import { cursorOf, unreadSince } from './cursor.ts';
import { dueReminder } from './decide.ts';
import { earlierBackport } from './earlier-backports.ts';
import { GapFinder } from './gaps.ts';
import type { ContextLoader } from './load-context.ts';
import { noticeMoves } from './moves.ts';

/** Apart, so that neither a year of history nor a long search holds up the fix that has just merged. */
export interface Lanes {
  urgent: Reconciler;
  background: Reconciler;
  searches: Reconciler;
}

/** What the sweeper needs of the bot. */
interface Worker {
  learn(
    context: RepositoryContext,
    pull: PullRequest,
    options: { always?: boolean; recent: boolean },
  ): Promise<unknown>;
  ask(id: OriginalId, lane: Reconciler): void;
  changed(): void;
}

const minute = 60_000;

/** A green one that has not merged waits for a review or another system's check, of which no webhook tells us. */
function isStale({ dormant, ci, reason, needsLook, lookedAt = 0 }: Backport): boolean {
  return !dormant && Date.now() - lookedAt > (ci === 'green' && (reason || needsLook) ? 5 : 30) * minute;
}

/** Finds out which originals need a look, whatever webhooks were lost. */
export class Sweeper {
  readonly #gaps = new GapFinder();
  /** What the last listing said of each pull request. */
  #listed = new Map<number, string>();
  #caughtUp = false;

  constructor(
    private readonly loader: ContextLoader,
    private readonly lanes: Lanes,
    private readonly worker: Worker,
  ) {}

  #stored<Value>(what: string) {
    return storedValue<Value>(this.loader.repository.db, this.loader.repository.name, `backports: ${what}`);
  }

  #inContext(lane: Reconciler, what: string, work: (context: RepositoryContext) => Promise<void>): void {
    lane.ask(`${this.loader.repository.name} backports: ${what}`, async () => {
      const { problem } = this.loader.last;
      const context = await this.loader.loadContext();
      if (problem !== this.loader.last.problem) this.worker.changed();
      if (context) await work(context);
    });
  }

  /** Until then nothing is backported: a backport that a person has opened would be made again. */
  async hasReadHistory(): Promise<boolean> {
    return (await cursorOf(this.loader.repository).get()) !== undefined;
  }

  /** After a branch or a tag has moved. */
  checkBranches(): void {
    this.#inContext(this.lanes.urgent, 'branches', async (context) => {
      const { db, name } = context.repository;
      const settings = this.#stored<string>('terms');
      const now = JSON.stringify([context.config, context.branches, context.policy.defaultBranch]);
      if ((await settings.get()) !== now) await context.store.markDue();
      if (await saveReleaseBranches(db, name, context.branches)) this.worker.changed();
      await settings.set(now);
      await noticeMoves(context);
      if (!(await this.hasReadHistory())) return context.branches.length > 0 ? this.sweep() : undefined;
      for (const id of await context.store.dueIds()) this.worker.ask(id, this.lanes.background);
      // It starts after the backlog, and holds up no later one.
      this.lanes.background.ask(`${name} backports: before gaps`, async () => {
        this.#inContext(this.lanes.searches, 'gaps', (later) => this.#findGaps(later));
        this.#inContext(this.lanes.searches, 'earlier backports', (later) => this.#readBranches(later));
      });
    });
  }

  /** The first sweep that finds a release branch reads the history. */
  sweep(): void {
    this.#inContext(this.lanes.urgent, 'sweep', async (context) => {
      if (context.branches.length > 0 || (await this.hasReadHistory())) {
        await this.#readPulls(context);
        await this.#markOverdue(context);
      }
      this.checkBranches();
    });
  }

  async #readPulls(context: RepositoryContext): Promise<void> {
    const cursor = cursorOf(context.repository);
    const [last, started] = [await cursor.get(), Date.now()];
    const since = unreadSince(last, context.config);
    const listed = new Map<number, string>();
    let [newest, read] = [last, 0];
    for await (const pull of context.repository.forge.pullsChangedSince(since)) {
      if (last === undefined && read++ % 100 === 0) this.#show(`${read - 1} pull requests read`);
      newest = Math.max(newest ?? 0, pull.updatedAt);
      const facts = JSON.stringify([pull, context.policy.defaultBranch]);
      if (this.#listed.get(pull.number) !== facts)
        await this.worker.learn(context, pull, { recent: pull.open || last !== undefined });
      if (pull.updatedAt >= newest - minute) listed.set(pull.number, facts);
    }
    await cursor.set(newest ?? started - 60 * minute);
    this.#listed = listed;
    if (last === undefined) this.#show('working out the backports that labels ask for');
  }

  #show(progress?: string): void {
    const text = progress && `The table is still being filled: ${progress}.`;
    if (text === this.loader.last.progress) return;
    this.loader.last.progress = text;
    this.worker.changed();
  }

  /** Once for each release branch: finds in git the backports that people made without our labels. */
  async #readBranches(context: RepositoryContext): Promise<void> {
    const { store, repository } = context;
    const stored = this.#stored<string[]>('branches read');
    const read = (await stored.get()) ?? [];
    const unread = context.branches.filter(({ name, active }) => active && !read.includes(name));
    for (const [at, { name }] of unread.entries()) {
      const where = `reading ${name} (branch ${at + 1} of ${unread.length})`;
      this.#show(where);
      const copies = (await this.#gaps.patchesOn(context, name)).filter(({ origin }) => origin).reverse();
      for (const [done, patch] of copies.entries()) {
        if (done % 10 === 0) this.#show(`${where}, ${done} of ${copies.length} commits`);
        const found = await withPicker(repository.mirror.git, (picker) =>
          earlierBackport(context, picker, name, patch),
        );
        if (!found) continue;
        await this.worker.learn(context, found.pull, { always: true, recent: false });
        await store.saveIfNew(found.backport);
      }
      read.push(name);
      await stored.set(read);
    }
    this.#show(undefined);
  }

  async #markOverdue({ config, store }: RepositoryContext): Promise<void> {
    for (const backport of await store.backports({ states: unsettledStates })) {
      if (!this.#caughtUp || isStale(backport) || dueReminder(backport, config, Date.now()))
        await store.markDue(backport.original);
    }
    if (this.#caughtUp) return;
    // Their comments may have been still to write when the last process ended.
    const recent = [...(await store.changedSince(Date.now() - 24 * 60 * minute)), ...(await store.openIds())];
    for (const id of recent) await store.markDue(id);
    this.#caughtUp = true;
  }

  async #findGaps(context: RepositoryContext): Promise<void> {
    const changed = await this.#gaps.scan(context);
    for (const number of await context.store.unknownWithGaps()) {
      const pull = changed ? await context.repository.forge.getPullRequest(number) : undefined;
      if (pull?.merged) await this.worker.learn(context, pull, { always: true, recent: false });
    }
    if (changed) this.worker.changed();
  }
}
