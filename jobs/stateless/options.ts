import { z } from 'zod';
import { duration, repositoryPath, scalar, variableName } from '../config/fields.ts';
import { engineField } from '../engines/schema.ts';
import { seedField } from '../suites/random.ts';
import { suiteFields } from './fields.ts';

export const options = {
  tests: repositoryPath.describe('The folder of tests and their `.reference` files.'),
  engine: engineField,
  ...suiteFields,
  workers: z.int().min(1).max(256).optional().describe('Tests at a time. By default the number of cores.'),
  testTimeout: duration.default('10m').describe('A test that takes longer is stopped, and has failed.'),
  fast: z.boolean().default(false).describe('Skip the tests tagged `no-fasttest` or `long`.'),
  stateful: z
    .boolean()
    .default(false)
    .describe('Run the tests tagged `stateful`, which are otherwise skipped.'),
  randomSettings: z
    .record(variableName, z.array(scalar).min(1, { error: 'a setting needs at least one value' }))
    .optional()
    .describe('Settings and their possible values. Each test gets its own draw, shown when it fails.'),
  seed: seedField,
  check: z
    .enum(['flaky', 'bugfix'])
    .optional()
    .describe(
      "Run only new and changed tests: many times over, or also on the base's build, where one must fail.",
    ),
  repeat: z
    .int()
    .min(1)
    .max(10_000)
    .optional()
    .describe('Runs of each test: 50 in the flaky check, otherwise 1.'),
  longAfter: duration
    .default('3m')
    .describe('In the flaky check, a test that takes longer must be tagged `long`.'),
};

export type StatelessOptions = z.output<z.ZodObject<typeof options>>;
