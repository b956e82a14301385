import type { Readable } from 'node:stream';
import { z } from 'zod';
import { UsageError } from '../infra/errors.ts';
import type { Checksum } from '../infra/storage/archive.ts';
import { parseDuration } from '../infra/text/duration.ts';
import type { Request, TestedChange } from '../jobs/context.ts';
import { resultSchema } from '../reports/result.ts';
import type { ConfigFiles } from '../workflows/config/files.ts';
import type { Job } from '../workflows/config/job.ts';
import type { PlannedJob } from '../workflows/plan/plan.ts';
import type { Origin } from './origin.ts';
import type { Quotas } from './quotas.ts';

// All that a runner and the server say to each other, whether in one process or over HTTP.

export interface NeededOutput {
  name: string;
  kind: string;
  /** Its folder under `FORKWRIGHT_IN`. */
  folder: string;
  baseline?: true;
  artifacts?: Checksum;
}

export interface Assignment
  extends Pick<
    PlannedJob,
    'name' | 'matrix' | 'shard' | 'standIns' | 'at' | 'baseline' | 'platform' | 'pool' | 'images'
  > {
  attemptId: number;
  runId: number;
  /** What a runner keeps workspaces and caches under. It stays through a rename, and no other repository gets it. */
  repo: string;
  origin: Origin;
  job: Job;
  needs: NeededOutput[];
  /** What the jobs that it needs have exported. */
  inherited: Record<string, string>;
  inputs: Record<string, string>;
  secrets: Record<string, string>;
  request: Request;
  quotas: Quotas;
  change?: TestedChange;
  /** Evaluate this in place of running a job, and export the result as `json`. */
  evaluate?: ConfigFiles;
}

export const reportSchema = z.object({
  status: z.enum(['passed', 'failed', 'error', 'skipped', 'cancelled']),
  reason: z.string().optional(),
  info: z.string().optional(),
  durationMs: z.number().nonnegative(),
  children: z.array(resultSchema),
  exports: z.record(z.string(), z.string()).optional(),
  /** Of the archive that was uploaded. */
  artifacts: z.object({ sha256: z.string().regex(/^[0-9a-f]{64}$/), size: z.int().positive() }).optional(),
  /** How long the log is that was sent. */
  logBytes: z.int().nonnegative().optional(),
  /** An error that another attempt may not meet. */
  transient: z.boolean().optional(),
  /** The need whose artifacts did not match their checksum. */
  corruptNeed: z.int().nonnegative().optional(),
});

export type Report = z.infer<typeof reportSchema>;

/** How long an attempt stays a runner's without a sign of life. */
export const leaseMs = 30_000;

export function leaseMsOf({ FORKWRIGHT_LEASE: text }: Record<string, string | undefined>): number {
  const ms = text ? parseDuration(text) : leaseMs;
  if (ms >= 1000 && ms <= leaseMs) return ms;
  throw new UsageError(`FORKWRIGHT_LEASE is "${text}", which is not a duration from "1s" to "30s".`);
}

/** The attempt has ended or gone to another runner. Nothing said under this lease counts any more. */
export class LeaseLost extends Error {
  constructor() {
    super('the attempt is no longer held by this runner');
  }
}

/**
 * The right to work on one attempt. Every call may be repeated, and any may throw `LeaseLost`. A `signal` ends
 * a call that goes over the network, and its further tries.
 */
export interface Lease {
  /** Renews the lease, and answers within a third of `leaseMs`: at once when the job must stop, with the reason. */
  watch(signal: AbortSignal): Promise<{ stop?: string }>;
  progress(text: string): Promise<void>;
  appendLog(offset: number, bytes: Uint8Array, signal?: AbortSignal): Promise<void>;
  takeShard(units: readonly string[], signal?: AbortSignal): Promise<string[]>;
  /** The artifacts of `assignment.needs[index]`. */
  download(index: number, signal?: AbortSignal): Promise<Readable>;
  upload(archive: Readable, signal?: AbortSignal): Promise<void>;
  finish(report: Report, signal?: AbortSignal): Promise<void>;
}

export interface Claim {
  assignment: Assignment;
  /** Good for this attempt alone. */
  token: string;
  lease: Lease;
}

/** Undefined when the attempt is gone, cancelled or another runner's. */
export type Claimer = (attemptId: number) => Promise<Claim | undefined>;
