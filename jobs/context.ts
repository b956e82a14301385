import type { Command, Exit, Started } from '../infra/process/start.ts';
import type { Result } from '../reports/result.ts';
import type { ResultsField, ShellCommand } from './config/fields.ts';

/** What a person asked of one run, beyond its config. A job that heeds any of it is neither read from the cache nor written to it. */
export interface Request {
  /** `--test`: run only the tests whose names match one of these. */
  tests?: string[];
  /** `--slice`: of those, only this range of places in the list, from 1 and with both ends. */
  slice?: [from: number, to: number];
  /** `--binary`: the absolute path of a program, or a folder of them, that stands in for the needed build. */
  binary?: string;
  /** `--update-references`. */
  updateReferences?: boolean;
  /** `--seed`: make the random choices of an earlier run again. */
  seed?: number;
  /** `--skip-build-images`. */
  skipBuildImages?: boolean;
}

/** What is being tested, beyond its files. */
export interface TestedChange {
  /** The paths that differ from the base, removed ones too. */
  paths: string[];
  pullRequest?: { number: number; title: string; body: string; author: string; labels: string[] };
}

/** One expanded job, as its kind sees it. */
export interface JobFacts<Options> {
  /** The expanded name: `Stateless tests (asan, 1/2)`. */
  name: string;
  command?: ShellCommand;
  /** The kind's own fields of the config. */
  options: Options;
  matrix: Record<string, string>;
  /** From 1. */
  shard: { index: number; count: number };
  request: Request;
  /** Only for a kind that `readsChange` or is `toldOfChange`, and only where there is a base. */
  change?: TestedChange;
  /** The repository's root. */
  root: string;
}

export interface Needed {
  name: string;
  kind: string;
  /** Where its artifacts are. */
  folder: string;
}

/** A process of a job. It runs in the root with the job's environment, plus `env`, and is stopped when the job is. */
export type JobCommand = Pick<Command, 'argv'> & Partial<Command>;

/** All that a kind may do. The runner provides it, the same on a laptop as on a fleet. */
export interface JobContext<Options = unknown> extends JobFacts<Options> {
  /** What is left here becomes the job's artifacts. */
  out: string;
  /** Private, and removed when the job ends. */
  tmp: string;
  env: Record<string, string>;
  needs: Needed[];
  /** For a kind that has a `baseline`: what the job needs, as built at that commit. */
  baseline?: { name: string; commit: string; needs: Needed[] };
  /** True under `forkwright run`. */
  local: boolean;
  /** True inside the job's own container, whose system is thrown away with it. */
  contained?: boolean;
  /** True when that container has a network of its own, so that no other job takes its ports. */
  ownNetwork?: boolean;
  /** The job's `results`, for a kind that `readsResults`. */
  results?: ResultsField;
  /** Where the code came from. Only `branch` may publish anything. */
  trust: 'local' | 'branch' | 'member' | 'outsider';
  /** Folders that outlive the job, for a compiler cache and the like. `trusted` is the branches' and must only be read. */
  caches: { own: string; trusted?: string };
  /** Fires on a time-out or cancellation. Return soon after, with the tests that are done. */
  signal: AbortSignal;
  /** Adds to the job's log, where secrets are masked and sanitizer reports noticed. A promise means "slow down". */
  log(text: string | Uint8Array): Promise<void> | undefined;
  /** Every process of a job starts here. Output goes to the log unless `onOutput` takes it. */
  start(command: JobCommand): Promise<Started>;
  /** Runs a script, or a list of steps, to its end. */
  shell(script: ShellCommand, options?: Partial<JobCommand>): Promise<Exit>;
  /**
   * This shard's part of `units` (tests, or folders of them), the longest first. Every shard passes the full
   * list. Durations are recorded by the names of the job's direct children, so name those after the units.
   */
  takeShard(units: readonly string[]): Promise<string[]>;
  /** Says how far the job is, for people watching: `12/106 tests`. */
  progress(text: string): void;
}

/** How a job ended. A red one with no `info` and no red test gets the end of its log. */
export interface Outcome extends Pick<Result, 'reason' | 'info'> {
  status: Result['status'];
  children?: Result[];
  /** How its command ended, where that is all that failed it. The failed tests in its `results` may explain that. */
  exit?: Exit;
  /** Variables for the jobs that need this one. */
  exports?: Record<string, string>;
}

/** Ends a job as `error` for a cause that trying again cannot cure, such as a missing program. Any other exception is retried. */
export class JobError extends Error {}

/** Ends a job as `failed` from deep inside its kind: the code under test is at fault, as when a server does not start. */
export class JobFailure extends Error {
  constructor(
    reason: string,
    readonly info?: string,
  ) {
    super(reason);
  }
}
