import { z } from 'zod';
import { statusSchema } from '../../../reports/result.ts';
import { paging, total, whole } from './paging.ts';
import { job, jobInRun } from './runs.ts';

export const jobParams = z.object({ id: whole, position: whole });

export const ofAttempt = z.object({
  attempt: whole
    .optional()
    .describe("One of the job's attempts. By default the latest, or the one that the cache gave."),
});

const blame = z
  .object({ kind: z.enum(['new', 'base', 'flaky', 'unknown']), branch: z.string(), words: z.string() })
  .describe("Whose failure it is, by the branch's history.");

export const jobDetail = job.extend({
  ...jobInRun.shape,
  description: z.string().optional(),
  info: z.string().optional().describe('The evidence: a stack, or the end of the output.'),
  reproduce: z.string().optional().describe('The command that runs it on a laptop.'),
  warnings: z.array(z.string()).describe('What in its commands may hide a failure.'),
  blame: blame.optional(),
  timed: z.boolean().describe('It has compared queries, whose samples are under `/timings`.'),
  expired: z.boolean().describe('Retention has removed its log, tests and artifacts.'),
});

const outcome = z.enum(['failed', 'flaky', 'quarantined', 'passed', 'skipped']);

export const jobTestsQuery = paging.extend({
  ...ofAttempt.shape,
  outcome: outcome.optional(),
  text: z.string().max(500).optional().describe('Part of the name.'),
  order: z.enum(['outcome', 'slowest']).default('outcome').describe('`outcome` has the failures first.'),
});

const test = z.object({
  index: z.int().describe("Its place in the job's report. Names need not be unique."),
  name: z.string(),
  status: statusSchema,
  outcome,
  durationMs: z.number(),
  reason: z.string().optional(),
  info: z.string().optional(),
  quarantined: z.string().optional(),
  blame: blame.optional(),
});

export const jobTests = z.object({ tests: z.array(test), total, counts: z.partialRecord(outcome, z.int()) });

export const logQuery = ofAttempt.extend({
  from: whole.min(1).default(1).describe('The first line, from 1.'),
  limit: whole.max(2000).default(500),
});

export const logPage = z.object({
  attempt: z.int().optional().describe('Missing while the job has had none.'),
  growing: z.boolean(),
  bytes: z.int(),
  total: z.int().describe('Lines in the whole log.'),
  lines: z
    .array(z.string())
    .describe('With their colour codes. Very long ones are cut short, and end in `…`.'),
});

export const logSearchQuery = ofAttempt.extend({
  text: z.string().min(1).max(500).describe('Plain text. Case and colours do not count.'),
  from: logQuery.shape.from,
});

export const logMatches = z.object({
  lines: z.array(z.int()),
  more: z.boolean().describe('Whether the search stopped early. `from` goes on from there.'),
});

export const artifactsQuery = paging.extend({ ...ofAttempt.shape, text: z.string().max(500).optional() });

export const artifactList = z.object({
  artifacts: z.array(z.object({ path: z.string(), size: z.int() })),
  total,
  bytes: z.int().describe('Of the whole archive.'),
  cutShort: z.boolean().describe('The archive has more files than can be listed.'),
});

export type BlameView = z.output<typeof blame>;
export type JobDetail = z.output<typeof jobDetail>;
export type JobTests = z.output<typeof jobTests>;
export type TestView = z.output<typeof test>;
export type LogPage = z.output<typeof logPage>;
export type LogMatches = z.output<typeof logMatches>;
export type ArtifactList = z.output<typeof artifactList>;
