import { z } from 'zod';
import { statusSchema as status } from '../../../reports/result.ts';
import { inRepo, paging, total, whole } from './paging.ts';

export const runParams = z.object({ id: whole });

export const runsQuery = paging.extend({
  repo: z.string().optional().describe('`owner/name`. All repositories by default.'),
  status: z
    .enum([...status.options, 'unfinished', 'red'])
    .optional()
    .describe('`unfinished` is pending or running, and `red` is failed or error.'),
  workflow: z.string().optional(),
  branch: z.string().optional().describe('The branch, or the one that a pull request is for.'),
  pullRequest: whole.optional(),
  text: z
    .string()
    .max(300)
    .optional()
    .describe("Words of the title, a login, a pull request's number, or the start of a commit."),
});

const run = z.object({
  id: z.int(),
  repo: z.string(),
  workflow: z.string(),
  status,
  reason: z.string().optional(),
  cancelled: z.string().optional().describe('Why it was told to stop.'),
  trigger: z.string(),
  trust: z.string(),
  title: z.string(),
  branch: z.string(),
  commit: z.string().describe('The commit that the verdict is about.'),
  pullRequest: z.int().optional(),
  actor: z.string().optional(),
  createdAt: z.number(),
  finishedAt: z.number().optional(),
});

const listedRun = run.extend({
  jobs: z.partialRecord(status, z.int()).describe('How many jobs have each status.'),
});

export const runList = z.object({
  runs: z.array(listedRun).describe('The newest first.'),
  total,
  workflows: z.array(z.string()).describe('All that have ever run.'),
});

const attempt = z.object({
  id: z.int(),
  status,
  reason: z.string().optional(),
  runner: z.string().optional(),
  queuedAt: z.number(),
  startedAt: z.number().optional(),
  finishedAt: z.number().optional(),
});

export const job = z.object({
  position: z.int(),
  name: z.string(),
  group: z.string().describe('The job of the config that it is a variant or shard of.'),
  variant: z.string().describe('Its values of the matrix, such as `asan`. Empty with no matrix.'),
  shard: z.object({ index: z.int(), count: z.int() }),
  status,
  reason: z.string().optional(),
  why: z.string().describe('Why it ran, was cached, was skipped or still waits, as a sentence.'),
  cached: z.boolean(),
  crash: z.string().optional().describe('The same for all jobs that met one crash.'),
  cachedFrom: z.int().optional().describe('The run whose result it took.'),
  required: z.boolean(),
  pool: z.string(),
  leaders: z.array(z.int()).describe('The positions of the jobs that it needs or runs after.'),
  durationMs: z.number().optional(),
  progress: z.string().optional(),
  tests: z
    .object({ passed: z.int(), failed: z.int(), skipped: z.int(), flaky: z.int().optional() })
    .optional(),
  attempts: z.array(attempt).describe('Oldest first.'),
});

export const runDetail = run.extend({
  inputs: z.record(z.string(), z.string()),
  jobs: z.array(job),
  criticalPath: z.array(z.int()).describe('The positions of the chain of jobs that its end waited for.'),
  cannotRerun: z.string().optional().describe('Why none of it may run again.'),
});

export const jobInRun = z.object({ run, cannotRerun: runDetail.shape.cannotRerun });

export const rerunOrder = z.strictObject({
  jobs: z
    .union([z.enum(['all', 'failed']), z.array(z.int().nonnegative()).min(1)])
    .describe('Or their positions.'),
});

export const rerunResult = z.object({ started: z.int() });

export const startOrder = z.strictObject({
  ...inRepo.shape,
  workflow: z.string().min(1),
  branch: z.string().trim().min(1).optional().describe('The default branch by default.'),
  inputs: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])).optional(),
});

const input = z.object({
  name: z.string(),
  type: z.enum(['string', 'number', 'boolean', 'choice']),
  description: z.string().optional(),
  options: z.array(z.string()).optional(),
  default: z.string().optional(),
});

export const manualWorkflows = z.object({
  defaultBranch: z.string(),
  branches: z.array(z.string()).describe('The trusted ones. Any other may be named too.'),
  workflows: z.array(z.object({ name: z.string(), inputs: z.array(input) })),
});

export type RunView = z.output<typeof run>;
export type ListedRun = z.output<typeof listedRun>;
export type RunList = z.output<typeof runList>;
export type RunDetail = z.output<typeof runDetail>;
export type JobView = z.output<typeof job>;
export type AttemptView = z.output<typeof attempt>;
export type ManualWorkflows = z.output<typeof manualWorkflows>;
