import { storedValue } from '../../infra/db/stored-value.ts';
import type { PullRecord } from '../../infra/forge/forge.ts';
import type { Reconciler } from '../../infra/reconciler.ts';
import { saveReleaseBranches } from '../branches.ts';
import { type Backport, unsettledStates } from '../states.ts';
import type { RepositoryContext } from './context.ts';
import { cursorOf, unreadSince } from './cursor.ts';
import { GapFinder } from './gaps.ts';
import type { ContextLoader } from './load-context.ts';
import { noticeMoves } from './moves.ts';
import { isReminderDue } from './step.ts';

/** Two lanes, so that a year of history never holds up the fix that has just merged. */
export interface Lanes {
  urgent: Reconciler;
  background: Reconciler;
}

/** What the surveyor needs of the bot. */
interface Worker {
  learn(
    scene: RepositoryContext,
    pull: PullRecord,
    options: { always?: boolean; recent: boolean },
  ): Promise<unknown>;
  ask(number: number, lane: Reconciler): void;
  changed(): void;
}

const minute = 60_000;

/** A green one that has not merged waits for a review or another system's check, of which no webhook tells us. */
function isStale({ dormant, ci, reason, lookedAt = 0 }: Backport): boolean {
  return !dormant && Date.now() - lookedAt > (ci === 'green' && reason ? 5 : 30) * minute;
}

/** Finds out which originals need a look, whatever webhooks were lost. */
export class Surveyor {
  readonly #gaps = new GapFinder();
  /** What the last listing said of each pull request. */
  #listed = new Map<number, string>();
  #caughtUp = false;

  constructor(
    private readonly stage: ContextLoader,
    private readonly lanes: Lanes,
    private readonly worker: Worker,
  ) {}

  #mark<Value>(what: string) {
    return storedValue<Value>(this.stage.repository.db, this.stage.repository.name, `backports: ${what}`);
  }

  #inScene(lane: Reconciler, what: string, work: (scene: RepositoryContext) => Promise<void>): void {
    lane.ask(`${this.stage.repository.name} backports: ${what}`, async () => {
      const { problem } = this.stage.last;
      const scene = await this.stage.loadContext();
      if (problem !== this.stage.last.problem) this.worker.changed();
      if (scene) await work(scene);
    });
  }

  /** Until then nothing is backported: a backport that a person has opened would be made again. */
  async hasReadHistory(): Promise<boolean> {
    return (await cursorOf(this.stage.repository).get()) !== undefined;
  }

  /** After a branch or a tag has moved. */
  survey(): void {
    this.#inScene(this.lanes.urgent, 'branches', async (scene) => {
      const { db, name } = scene.repository;
      const terms = this.#mark<string>('terms');
      const now = JSON.stringify([scene.config, scene.branches, scene.policy.defaultBranch]);
      if ((await terms.get()) !== now) await scene.store.markDue();
      if (await saveReleaseBranches(db, name, scene.branches)) this.worker.changed();
      await terms.set(now);
      await noticeMoves(scene);
      if (!(await this.hasReadHistory())) return scene.branches.length > 0 ? this.sweep() : undefined;
      for (const number of await scene.store.dueNumbers()) this.worker.ask(number, this.lanes.background);
      this.#inScene(this.lanes.background, 'gaps', (later) => this.#findGaps(later));
    });
  }

  /** The first sweep that finds a release branch reads the history. */
  sweep(): void {
    this.#inScene(this.lanes.urgent, 'sweep', async (scene) => {
      if (scene.branches.length > 0 || (await this.hasReadHistory())) {
        await this.#readPulls(scene);
        await this.#markOverdue(scene);
      }
      this.survey();
    });
  }

  async #readPulls(scene: RepositoryContext): Promise<void> {
    const cursor = cursorOf(scene.repository);
    const [last, started] = [await cursor.get(), Date.now()];
    const since = unreadSince(last, scene.config);
    const listed = new Map<number, string>();
    let newest = last;
    for await (const pull of scene.repository.forge.pullsChangedSince(since)) {
      newest = Math.max(newest ?? 0, pull.updatedAt);
      const facts = JSON.stringify([pull, scene.policy.defaultBranch]);
      if (this.#listed.get(pull.number) !== facts)
        await this.worker.learn(scene, pull, { recent: pull.open || last !== undefined });
      if (pull.updatedAt >= newest - minute) listed.set(pull.number, facts);
    }
    await cursor.set(newest ?? started - 60 * minute);
    this.#listed = listed;
  }

  async #markOverdue({ config, store }: RepositoryContext): Promise<void> {
    for (const backport of await store.backports({ states: unsettledStates })) {
      if (!this.#caughtUp || isStale(backport) || isReminderDue(backport, config))
        await store.markDue(backport.number);
    }
    if (this.#caughtUp) return;
    // Their comments may have been still to write when the last process ended.
    const recent = [
      ...(await store.changedSince(Date.now() - 24 * 60 * minute)),
      ...(await store.openNumbers()),
    ];
    for (const number of recent) await store.markDue(number);
    this.#caughtUp = true;
  }

  async #findGaps(scene: RepositoryContext): Promise<void> {
    const changed = await this.#gaps.scan(scene);
    for (const number of await scene.store.unknownWithGaps()) {
      const pull = changed ? await scene.repository.forge.getPullRequest(number) : undefined;
      if (pull?.merged) await this.worker.learn(scene, pull, { always: true, recent: false });
    }
    if (changed) this.worker.changed();
  }
}
