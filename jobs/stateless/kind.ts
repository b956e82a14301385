import { z } from 'zod';
import { duration, repositoryPath, scalar, seedField, variableName } from '../config/fields.ts';
import type { JobConfig, JobFields, Named } from '../config/job-config.ts';
import { engineField, pathsIn } from '../engines/schema.ts';
import { defineKind, type OptionsOf } from '../kind.ts';

/** The fields of every kind that runs a folder of stateless tests. */
export const suiteFields = {
  setup: repositoryPath
    .optional()
    .describe('A `.sql` file or a script that loads data into the engine before any test.'),
  skipTags: z.array(z.string().min(1)).default([]).describe('Tests with one of these tags are skipped.'),
  skipContaining: z
    .array(z.string().min(1))
    .optional()
    .describe('Tests with one of these texts are skipped.'),
  facilities: z
    .array(z.enum(['zookeeper', 'replica', 'shard']))
    .default([])
    .describe("What the engine's configs provide. A test tagged with any other of these is skipped."),
};

/** The fields of every kind that judges its server once the work is done. */
export const serverCheckFields = {
  hangTimeout: duration
    .default('90s')
    .describe('A query that is still running this long after the load or the tests have ended hangs.'),
  allowInLogs: z
    .array(z.string().min(1))
    .default([])
    .describe("Lines of the server's log with one of these texts are no fault."),
};

const options = {
  tests: repositoryPath.describe('The folder of tests and their `.reference` files.'),
  engine: engineField,
  ...suiteFields,
  ...serverCheckFields,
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

export type StatelessOptions = OptionsOf<typeof options>;

export const statelessKind = defineKind({
  name: 'stateless',
  description: 'Runs queries and compares their output with reference files',
  command: 'refused',
  options,
  paths: pathsIn('tests', 'setup'),
  heeds: ['tests', 'binary', 'updateReferences', 'seed'],
  baseline: ({ check }) => (check === 'bugfix' ? 'base' : undefined),
  readsChange: ({ check }) => check !== undefined,
});

type Stateless = Named<JobFields<'stateless'>>;

export function stateless(fields: Stateless): JobConfig {
  return { name: 'Stateless tests', ...fields, kind: 'stateless' };
}

export function fastTest(fields: Stateless): JobConfig {
  const description = 'Runs the quick tests first, as a gate for the rest';
  return stateless({ name: 'Fast test', description, ...fields, fast: true });
}

export function stateful(fields: Stateless & { setup: string }): JobConfig {
  const description = 'Runs queries on a loaded data set';
  return stateless({ name: 'Stateful tests', description, ...fields, stateful: true });
}

export function flakyCheck(fields: Stateless): JobConfig {
  const description = 'Runs new and changed tests many times over';
  return stateless({ name: 'Flaky check', description, ...fields, check: 'flaky' });
}

export function bugfixValidation(fields: Stateless): JobConfig {
  const description = "Checks that a bug fix's test fails without the fix";
  const when = { labels: ['pr-bugfix', 'pr-critical-bugfix'] };
  return stateless({ name: 'Bugfix validation', description, when, ...fields, check: 'bugfix' });
}
