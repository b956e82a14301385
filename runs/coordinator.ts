import { EventEmitter } from 'node:events';
import type { Database } from '../infra/db/database.ts';
import { UsageError } from '../infra/errors.ts';
import type { Git } from '../infra/git/git.ts';
import { KeyedMutex } from '../infra/keyed-mutex.ts';
import type { Queue, Ticket } from '../infra/queue/queue.ts';
import type { Storage } from '../infra/storage/storage.ts';
import { isFinished } from '../reports/result.ts';
import { definitionOf, jobAt } from '../workflows/plan/plan.ts';
import { ResultCache } from './cache.ts';
import { jobDurations } from './durations.ts';
import type { Report } from './protocol.ts';
import { type Run, stateAt } from './run.ts';
import { followersIn, priorityOf, ranksOf, rerunSet } from './schedule.ts';
import { type HistoryWriter, type LiveRun, RunUpdate } from './step.ts';
import { insertRun, loadRun, type NewRun, unfinishedRuns } from './store.ts';

export interface CoordinatorOptions {
  db: Database;
  storage: Storage;
  queue: Queue;
  /** For naming the files behind a cache miss. */
  gitOf(repo: string): Git | undefined;
  /** What runners call a repository. It outlasts a rename, and so do their workspaces. By default, its name. */
  folderOf?(repo: string): string | undefined;
  /** Excuses the failed tests of a report that are in quarantine. It must not throw. */
  quarantine(run: Run, position: number, report: Report): Promise<Report>;
  history?: HistoryWriter;
  /** For trouble that the reconciler will make up for. */
  warn(error: unknown): void;
}

interface Events {
  /** After each stored step, with the positions of the jobs that changed. */
  change: [run: Run, positions: number[]];
}

/** Moves runs forward. Each run changes one step at a time, and the database has each step before anyone hears of it. */
export class Coordinator extends EventEmitter<Events> {
  readonly #live = new Map<number, LiveRun>();
  readonly #mutex = new KeyedMutex<number>();
  #arrivals = 0;

  constructor(readonly options: CoordinatorOptions) {
    super();
    this.setMaxListeners(0);
  }

  async #load(id: number): Promise<LiveRun> {
    const { db, storage, gitOf } = this.options;
    const run = await loadRun(db, id);
    if (!run) throw new UsageError(`There is no run ${id}.`);
    const { repo, plan } = run;
    const ranks = ranksOf(plan, await jobDurations(db, repo));
    if (this.#live.size === 0) this.#arrivals = 0;
    // A whole pull request waits behind the evaluation of its config, which takes a moment.
    const turn = plan.evaluate ? 0 : ++this.#arrivals;
    return {
      run,
      cache: new ResultCache({ db, storage, git: gitOf(repo) }, { repo, plan, scope: run.origin.scope }),
      followers: followersIn(plan),
      priorities: ranks.map((rank) => priorityOf(turn, rank)),
    };
  }

  /** The one way to change a run. */
  step<Answer>(runId: number, change: (step: RunUpdate) => Answer | Promise<Answer>): Promise<Answer> {
    return this.#mutex.run(runId, async () => {
      const live = this.#live.get(runId) ?? (await this.#load(runId));
      const step = new RunUpdate(live, this.options.history);
      const answer = await change(step);
      const changed = await step.commit(this.options.db);
      if (isFinished(live.run.status)) this.#live.delete(runId);
      else this.#live.set(runId, live);
      this.#offer(live, step.queued);
      if (changed) this.emit('change', live.run, [...step.changed]);
      return answer;
    });
  }

  /** Not awaited: a queue that is down must hold nothing up, and `reconcile` offers the tickets again. */
  #offer({ run, priorities }: LiveRun, positions: Iterable<number>): void {
    const tickets = [...positions].flatMap((position): Ticket[] => {
      const { status, attemptId: id } = stateAt(run, position);
      if (status !== 'pending' || id === undefined) return [];
      return [{ id, pool: jobAt(run.plan, position).pool, priority: priorities[position] ?? 1 }];
    });
    if (tickets.length > 0) this.options.queue.add(tickets).catch(this.options.warn);
  }

  /** A snapshot, which later steps do not change. */
  async get(id: number): Promise<Run | undefined> {
    return this.#live.get(id)?.run ?? loadRun(this.options.db, id);
  }

  /** Leaves out those that are not kept. */
  async getAll(ids: readonly number[] = []): Promise<Run[]> {
    return (await Promise.all(ids.map((id) => this.get(id)))).filter((run) => run !== undefined);
  }

  async start(run: NewRun): Promise<number> {
    const id = await this.options.db.transaction().execute((db) => insertRun(db, run));
    await this.wake(id);
    return id;
  }

  /** Schedules whatever is due in a stored run. */
  wake(id: number): Promise<void> {
    return this.step(id, (step) => {
      this.#offer(step.live, step.run.states.keys());
      for (const position of step.run.states.keys()) step.consider(position);
    });
  }

  /** Queues again whatever the database says is due. */
  async reconcile(): Promise<void> {
    for (const { id } of await unfinishedRuns(this.options.db)) await this.wake(id).catch(this.options.warn);
  }

  /** The runs that are going on. It settles only when the step that each is in has been stored. */
  async liveRuns(): Promise<number[]> {
    const ids = (await unfinishedRuns(this.options.db)).map(({ id }) => id);
    for (const id of ids) await this.step(id, () => {});
    return ids;
  }

  /** Settles with the run once it has finished. */
  finished(id: number): Promise<Run> {
    return new Promise((resolve, reject) => {
      const look = (run?: Run) => {
        if (run?.id !== id || !isFinished(run.status)) return;
        this.off('change', look);
        resolve(run);
      };
      this.on('change', look);
      this.get(id).then(look, reject);
    });
  }

  /** Stops a run, but for its `always` jobs. Cancelling it a second time stops those too. */
  cancel(id: number, reason: string): Promise<void> {
    return this.step(id, (step) => {
      const { run } = step;
      if (isFinished(run.status)) return;
      const spareCleanup = !run.cancelled;
      run.cancelled ??= reason;
      for (const [position, state] of run.states.entries()) {
        if (isFinished(state.status)) continue;
        if (spareCleanup && definitionOf(run.plan, jobAt(run.plan, position)).always) continue;
        if (state.status === 'running') step.set(position, { ...state, stopping: reason });
        else {
          if (state.attemptId !== undefined) step.endAttempt(state.attemptId, 'cancelled', reason);
          step.set(position, { status: 'cancelled', reason });
        }
      }
    });
  }

  /** Runs some finished jobs again in place, and gives how many that makes. `failed` is all that are not green. */
  rerun(id: number, which: readonly number[] | 'failed'): Promise<number> {
    return this.step(id, (step) => {
      const { run } = step;
      const green = (position: number) => ['passed', 'skipped'].includes(stateAt(run, position).status);
      const asked =
        which === 'failed' ? [...run.states.keys()].filter((position) => !green(position)) : which;
      const again = rerunSet(run, asked);
      if (again.length > 0) run.cancelled = undefined;
      for (const position of again) {
        // A job that went red here must prove itself anew, whatever another run has cached meanwhile.
        const ran = !['dropped', 'cancelled'].includes(stateAt(run, position).status);
        step.set(position, { status: 'pending', fresh: ran });
        step.consider(position);
      }
      return again.length;
    });
  }
}
