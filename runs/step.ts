import type { Database } from '../infra/db/database.ts';
import { updateRows } from '../infra/db/rows.ts';
import { isFinished, type Result, type Status } from '../reports/result.ts';
import { jobAt } from '../workflows/plan/plan.ts';
import type { ResultCache } from './cache.ts';
import { type JobState, type Run, stateAt } from './run.ts';
import { decide } from './schedule.ts';
import { saveState, saveVerdict } from './store.ts';
import { verdictOf } from './verdict.ts';

/** A run in memory, with what is costly to derive from it. */
export interface LiveRun {
  run: Run;
  cache: ResultCache;
  followers: Map<number, number[]>;
  priorities: number[];
}

/** Each is called in the transaction of a step, with the run as that step leaves it. */
export interface HistoryWriter {
  attemptEnded(db: Database, run: Run, position: number, job: Result): Promise<void>;
  jobsChanged(db: Database, run: Run, positions: Iterable<number>): Promise<void>;
}

/** One change to a run and all that follows from it. It works on a copy, and is stored whole or not at all. */
export class RunUpdate {
  readonly run: Run;
  readonly changed = new Set<number>();
  /** The jobs that get a new attempt. */
  readonly queued = new Set<number>();
  readonly #undecided = new Set<number>();
  readonly #writes: ((db: Database) => Promise<unknown>)[] = [];

  constructor(
    readonly live: LiveRun,
    readonly history?: HistoryWriter,
  ) {
    this.run = { ...live.run, states: [...live.run.states] };
  }

  set(position: number, state: JobState): void {
    const finished = isFinished(state.status);
    this.run.states[position] = finished ? { ...state, stopping: undefined, finishedAt: Date.now() } : state;
    this.changed.add(position);
    if (finished) for (const follower of this.live.followers.get(position) ?? []) this.consider(follower);
  }

  /** Has the scheduler look at a job, if it still waits. */
  consider(position: number): void {
    this.#undecided.add(position);
  }

  enqueue(position: number, state: Omit<JobState, 'status'>): void {
    this.set(position, { ...state, status: 'pending', queuedAt: Date.now() });
    this.queued.add(position);
  }

  /** Adds to the step's transaction. */
  write(write: (db: Database) => Promise<unknown>): void {
    this.#writes.push(write);
  }

  endAttempt(id: number, status: Status, reason: string | null = null): void {
    this.write((db) => updateRows(db, 'attempts', { id }, { status, reason, finishedAt: Date.now() }));
  }

  async #advance(): Promise<void> {
    const { run } = this;
    const { cache } = this.live;
    for (const position of this.#undecided) {
      this.#undecided.delete(position);
      const { status, attemptId, fresh } = stateAt(run, position);
      if (status !== 'pending' || attemptId !== undefined || this.queued.has(position)) continue;
      const decision = decide(run, position);
      if (decision === 'wait') continue;
      if (decision !== 'start') {
        this.set(position, decision);
        continue;
      }
      const job = jobAt(run.plan, position);
      const asked = (fresh || run.origin.fresh) && 'it was asked to run afresh';
      // What an older commit built is only compared with, and never published.
      const anew = asked || (run.origin.clean && !job.at && 'what may be released is built and tested anew');
      const lookup = anew ? { miss: anew } : await cache.lookUp(job);
      if ('miss' in lookup) this.enqueue(position, { why: lookup.miss });
      else {
        this.set(position, { status: 'passed', cached: true, product: lookup.hit });
        this.write((db) => cache.touch(db, job));
      }
    }
  }

  /** Schedules what can now start, stores it all, and makes it the live state. False when nothing changed. */
  async commit(database: Database): Promise<boolean> {
    await this.#advance();
    const [{ run }, before] = [this, this.live.run];
    const verdict = verdictOf(run);
    const verdictChanged =
      verdict.status !== before.status ||
      verdict.reason !== before.reason ||
      run.cancelled !== before.cancelled;
    if (this.changed.size === 0 && !verdictChanged) return false;
    run.status = verdict.status;
    run.reason = verdict.reason;
    run.finishedAt = isFinished(run.status) ? Date.now() : undefined;

    await database.transaction().execute(async (db) => {
      for (const write of this.#writes) await write(db);
      for (const position of this.queued) {
        const { pool } = jobAt(run.plan, position);
        const { id } = await db
          .insertInto('attempts')
          .values({ repo: run.repo, runId: run.id, position, pool, status: 'pending', queuedAt: Date.now() })
          .returning('id')
          .executeTakeFirstOrThrow();
        stateAt(run, position).attemptId = id;
      }
      for (const position of this.changed) await saveState(db, run.id, position, stateAt(run, position));
      await this.history?.jobsChanged(db, run, this.changed);
      if (verdictChanged) await saveVerdict(db, run);
    });
    this.live.run = run;
    return true;
  }
}
