import { z } from 'zod';
import { duration, repositoryPath, shellCommand } from '../config/fields.ts';
import type { JobConfig, JobFields, Named } from '../config/job-config.ts';
import { engineField, pathsIn } from '../engines/schema.ts';
import { defineKind, type OptionsOf } from '../kind.ts';
import { defaultThreshold } from './judge.ts';

const notAFraction = { error: 'must be a fraction above 0, such as 0.1 for 10%' };
const fraction = z.number(notAFraction).positive(notAFraction);

const options = {
  tests: repositoryPath.describe('A folder of XML tests and plain files of queries, or one such file.'),
  engine: engineField,
  baseline: z
    .string()
    .min(1)
    .default('base')
    .describe('The old build: `base`, `release` for the previous release, or a revision.'),
  load: shellCommand.optional().describe('Run once for each build, with its variables, to load a data set.'),
  // A bare 5 is far likelier to mean 5% than 500%, and would hide nearly every slowdown.
  threshold: fraction
    .max(1, 'must be at most 1, which is 100%. Write 0.05 for 5%')
    .default(defaultThreshold)
    .describe('The least change that counts. 0.1 is 10%.'),
  thresholds: z
    .record(z.string(), fraction)
    .default({})
    .describe('The threshold of one file or one query, by its name.'),
  ignoreBelow: duration.default('1ms').describe('A difference smaller than this is no change.'),
  queryTimeout: duration.default('10m').describe('How long one run of a statement may take.'),
  long: z.boolean().optional().describe('Also run the tests that are tagged `long`.'),
  differentAnswers: z
    .enum(['report', 'fail'])
    .default('report')
    .describe('What to do when the builds answer a query differently.'),
};

export type PerformanceOptions = OptionsOf<typeof options>;

export const performanceKind = defineKind({
  name: 'performance',
  description: 'Times each query on the old and the new build, side by side',
  command: 'refused',
  options,
  paths: pathsIn('tests'),
  heeds: ['tests', 'binary'],
  baseline: ({ baseline }) => baseline,
  exclusive: () => true,
});

export function performance(fields: Named<JobFields<'performance'>>): JobConfig {
  return { name: 'Performance Comparison', ...fields, kind: 'performance' };
}
