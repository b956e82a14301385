import { z } from 'zod';
import { poolName } from '../../jobs/config/common-fields.ts';
import { pathGlobs } from '../../jobs/config/fields.ts';
import { jobSchema } from './job.ts';
import { triggersSchema } from './triggers.ts';
import { workflowSchema } from './workflow.ts';

const adjustments = {
  // The fields are checked once they are on a job, since its kind decides which it may have.
  jobs: z
    .record(
      z.string(),
      z.union([z.literal(false), z.record(z.string(), z.unknown())], {
        error: 'must be false, or an object of fields',
      }),
    )
    .default({})
    .describe("By a job's name: `false` drops it, and fields replace its own."),
  add: z.array(jobSchema).default([]).describe("The fork's own jobs."),
};

const workflowChange = z.strictObject({
  ...adjustments,
  on: triggersSchema.optional().describe("Replaces the tree's triggers."),
  holdLabels: z.array(z.string()).optional().describe('Replaces the labels that leave its verdict pending.'),
  schedule: z.boolean().default(false).describe("Turns on the tree's schedule for it."),
});

export const praktikaSchema = z.strictObject({
  pools: z
    .record(z.string(), z.union([z.literal(false), poolName], { error: "must be a pool's name, or false" }))
    .default({})
    .describe('The pool for each `runs_on` label. `false` leaves its jobs out.'),
  ...adjustments,
  workflows: z
    .record(z.string(), z.union([z.literal(false), workflowChange]))
    .default({})
    .describe("By a workflow's name: `false` drops it, and fields change it."),
  allow: z
    .array(z.string().min(1))
    .default([])
    .describe('Jobs and hooks that run although they may publish, notify or upload.'),
  reads: pathGlobs.default([]).describe('More files that the Python needs while it is evaluated.'),
  fallback: z
    .array(workflowSchema)
    .optional()
    .describe("The workflows of a commit that has no `ci/workflows`. By default the ClickHouse preset's."),
});

export type Praktika = z.output<typeof praktikaSchema>;
export type WorkflowChange = z.output<typeof workflowChange>;
