import { z } from 'zod';
import { containerFields } from './containers.ts';
import { duration, pathGlobs, resultsField, scalar, shellCommand, variableName } from './fields.ts';

export const displayName = z
  .string()
  .max(200)
  .regex(/^[^\s\p{Cc}]([^\p{Cc}]*[^\s\p{Cc}])?$/u, {
    error: 'must be one line of text, with no space at either end',
  });

export const poolName = z.string().regex(/^[A-Za-z0-9][\w.-]*$/, {
  error: 'must be letters, digits, ".", "-" and "_"',
});

type Scalar = z.output<typeof scalar>;

/** Written out, because in the type that zod infers `exclude` would have to be an axis too. */
export interface Matrix {
  exclude?: Record<string, Scalar>[];
  [axis: string]: Scalar[] | Record<string, Scalar>[] | undefined;
}

const matrix = z
  .object({
    exclude: z
      .array(z.record(z.string(), scalar))
      .optional()
      .describe('Combinations to leave out. Each names some or all of the axes.'),
  })
  .catchall(z.array(scalar).min(1, { error: 'an axis needs at least one value' })) as z.ZodType<
  Matrix,
  Matrix
>;

const when = z.strictObject({
  labels: z.array(z.string()).optional().describe('Run only when the pull request has one of these labels.'),
  unlessLabels: z
    .array(z.string())
    .optional()
    .describe('Skip when the pull request has one of these labels.'),
  changed: pathGlobs.optional().describe('Run only when the pull request changes a path that matches.'),
  never: z.string().min(1).optional().describe('Always skip it, and show this as the reason.'),
  onHold: z.boolean().optional().describe("Run even under one of the workflow's `holdLabels`."),
});

/** The fields that a job of any kind has. */
export const commonFields = z.object({
  name: displayName.describe('Unique in its workflow.'),
  description: z.string().optional().describe('Shown in the status table.'),
  command: shellCommand
    .optional()
    .describe("Run by `sh -c` in the repository's root. A list is steps, run in order until one fails."),
  matrix: matrix.optional().describe('Axes and their values. The job runs once for each combination.'),
  shards: z.int().min(1).default(1).describe('Into how many parts each combination is split.'),
  needs: z.array(z.string()).default([]).describe('Jobs that run first and hand over their artifacts.'),
  after: z.array(z.string()).default([]).describe('Jobs that must pass first, and hand over nothing.'),
  inputs: pathGlobs.optional().describe('The files that decide its result. They make it cacheable.'),
  env: z.record(variableName, scalar).default({}).describe('Variables for its commands.'),
  secrets: z
    .array(variableName)
    .default([])
    .describe('Secrets that it gets as variables, where policy allows.'),
  pool: poolName.default('default').describe('The pool of runners that takes it.'),
  ...containerFields,
  timeout: duration.default('6h').describe('Past this it is stopped, and has failed.'),
  retries: z.int().min(0).max(10).default(0).describe('How often it is run again when it fails.'),
  allowFailure: z.boolean().default(false).describe('Its failure is shown and blocks nothing.'),
  always: z.boolean().default(false).describe('Runs even when what it waits for went red or was cancelled.'),
  when: when.optional().describe('Conditions, all of which must hold.'),
  results: resultsField.optional().describe('Reports whose test cases become its tests.'),
  submodules: z.boolean().default(false).describe('Check out submodules too.'),
  keep: z
    .array(z.string().min(1))
    .default([])
    .describe('Untracked paths that a warm workspace keeps for it.'),
});
