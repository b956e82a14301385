import type { Checksum } from '../infra/storage/archive.ts';
import type { Status, TestSummary } from '../reports/result.ts';
import type { Plan } from '../workflows/plan/plan.ts';
import type { Origin } from './origin.ts';

/** What an attempt left behind. A cache hit hands on the output of an earlier run. */
export interface AttemptOutput {
  runId: number;
  /** Its log, tests and artifacts are in storage under this id. */
  attemptId: number;
  durationMs: number;
  artifacts?: Checksum;
  exports?: Record<string, string>;
  tests?: TestSummary;
}

export interface JobState {
  /** `pending` with an `attemptId` is queued; with none, it waits for other jobs. */
  status: Status;
  reason?: string;
  info?: string;
  attemptId?: number;
  /** Why it ran, and was not taken from the cache. */
  why?: string;
  cached?: boolean;
  product?: AttemptOutput;
  /** Earlier attempts that failed, and that the machine let down. */
  failures?: number;
  errors?: number;
  /** A person asked for it again, so the cache is not consulted. */
  fresh?: boolean;
  /** Why its running attempt has been told to stop. */
  stopping?: string;
  queuedAt?: number;
  startedAt?: number;
  finishedAt?: number;
}

export interface RunSummary {
  id: number;
  repo: string;
  workflow: string;
  /** What it is about, such as `pr-12` or `branch-main`. Runs of one subject succeed each other. */
  subject: string;
  revisionId?: number;
  origin: Origin;
  status: Status;
  reason?: string;
  /** Why it was cancelled. Its `always` jobs may still be running. */
  cancelled?: string;
  createdAt: number;
  finishedAt?: number;
}

export interface Run extends RunSummary {
  plan: Plan;
  /** One for each job of the plan. */
  states: JobState[];
}

export function stateAt(run: Pick<Run, 'states'>, position: number): JobState {
  const state = run.states[position];
  if (!state) throw new RangeError(`the run has no job ${position}`);
  return state;
}

export function storageKey(attemptId: number, part: 'log' | 'tests.json' | 'artifacts.tar'): string {
  return `attempts/${attemptId}/${part}`;
}
