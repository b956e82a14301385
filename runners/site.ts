import type { JobContext } from '../jobs/context.ts';
import type { Claim } from '../runs/protocol.ts';

/** Where a runner's jobs run: in place on a laptop, or in warm workspaces on a fleet. */
export interface Site {
  /** A folder for each attempt's own folders. */
  scratch: string;
  /** What jobs get of the machine's environment. */
  env: Record<string, string>;
  /** Gives the root of a work tree at the job's commit. No other attempt has this slot meanwhile. */
  prepare(claim: Claim, job: Preparation): Promise<string>;
  caches(claim: Claim): JobContext['caches'];
}

export interface Preparation extends Pick<JobContext, 'log' | 'signal'> {
  slot: number;
  /** The attempt's own folder, removed when it ends. */
  folder: string;
}
