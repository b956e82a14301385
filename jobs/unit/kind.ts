import { z } from 'zod';
import { duration, pathGlobs, repositoryPath } from '../config/fields.ts';
import type { JobConfig, JobFields, Named } from '../config/job-config.ts';
import { defineKind, type OptionsOf } from '../kind.ts';

const options = {
  gtest: pathGlobs.min(1).optional().describe("GoogleTest programs, among the build's artifacts."),
  ctest: repositoryPath
    .optional()
    .describe("A CMake build folder, in the build's artifacts or the working tree."),
  workers: z.int().min(1).default(1).describe('How many suites, or CTest tests, run at once.'),
  testTimeout: duration.default('10m').describe('Past this a test has hung, and is ended.'),
};

export type UnitOptions = OptionsOf<typeof options>;

export const unitKind = defineKind({
  name: 'unit',
  description: 'Runs the unit tests',
  command: 'optional',
  options,
  check: ({ options: { gtest, ctest } }) =>
    Boolean(gtest) === Boolean(ctest) ? ['gtest or ctest must be set, and not both'] : [],
  heeds: ['tests', 'slice', 'binary'],
});

export function unit(fields: Named<JobFields<'unit'>>): JobConfig {
  return { name: 'Unit tests', ...fields, kind: 'unit' };
}
