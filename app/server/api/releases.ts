import { z } from 'zod';
import { kinds, statuses } from '../../../releases/release.ts';
import { statusSchema } from '../../../reports/result.ts';

export const orderSchema = z.strictObject({
  repo: z.string().optional(),
  kind: z.enum(kinds),
  branch: z.string().min(1).optional(),
  /** The branch's tip, unless given. */
  commit: z.string().min(1).optional(),
  /** For `new`: the line that the default branch moves on to. */
  next: z.string().optional(),
});

export const startSchema = orderSchema.extend({
  override: z.string().trim().min(1, { error: 'must give a reason' }).max(1000).optional(),
  /** The ids of the blockers that the override is about. All, unless given. */
  accept: z.array(z.string()).optional(),
});

const blockerSchema = z.object({
  id: z.string(),
  reason: z.string(),
  runId: z.int().optional(),
  pullRequest: z.int().optional(),
  /** The repository of `pullRequest`, if that is upstream's. */
  upstream: z.string().optional(),
});

const entrySchema = z.object({
  text: z.string(),
  author: z.string(),
  commit: z.string(),
  pullRequest: z.int().optional(),
  backport: z.int().optional(),
});

const stepSchema = z.object({
  name: z.string(),
  title: z.string(),
  doneAt: z.number().optional(),
  note: z.string().optional(),
  url: z.string().optional(),
});

export const dryRunSchema = z.object({
  kind: z.enum(kinds),
  branch: z.string(),
  commit: z.string(),
  title: z.string(),
  version: z.string(),
  tag: z.string(),
  previous: z.string().optional(),
  lts: z.boolean(),
  blockers: z.array(blockerSchema),
  changelog: z.array(z.object({ category: z.string(), entries: z.array(entrySchema) })),
  /** The changelog in Markdown. */
  notes: z.string(),
  /** Those whose artifacts are published. */
  jobs: z.array(z.string()),
  /** Why the commit has to be built and tested once more. */
  rebuild: z.string().optional(),
  steps: z.array(stepSchema),
});

export const releaseSchema = z.object({
  id: z.int(),
  repo: z.string(),
  kind: z.enum(kinds),
  branch: z.string(),
  status: z.enum(statuses),
  reason: z.string().optional(),
  actor: z.string(),
  createdAt: z.number(),
  finishedAt: z.number().optional(),
  /** These three are unknown while it is queued. */
  commit: z.string().optional(),
  version: z.string().optional(),
  tag: z.string().optional(),
  override: z.object({ reason: z.string(), blockers: z.array(blockerSchema) }).optional(),
  steps: z.array(stepSchema),
  assets: z.array(z.object({ name: z.string(), size: z.number(), sha256: z.string(), job: z.string() })),
  url: z.string().optional(),
  latest: z.boolean().optional(),
  /** The runs of its release workflows. */
  workflows: z.array(
    z.object({
      id: z.int(),
      workflow: z.string(),
      status: statusSchema,
      reason: z.string().optional(),
    }),
  ),
});

export const releasesOverviewSchema = z.object({
  repo: z.string(),
  branches: z.array(z.object({ name: z.string(), lts: z.boolean(), active: z.boolean() })),
  /** The newest first. */
  releases: z.array(releaseSchema),
});

export type ReleaseOrder = z.infer<typeof orderSchema>;
export type DryRun = z.infer<typeof dryRunSchema>;
export type ReleaseView = z.infer<typeof releaseSchema>;
export type ReleasesOverview = z.infer<typeof releasesOverviewSchema>;
