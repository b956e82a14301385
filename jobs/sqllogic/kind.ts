import { z } from 'zod';
import { duration, repositoryPath } from '../config/fields.ts';
import type { JobConfig, JobFields, Named } from '../config/job-config.ts';
import { engineField, pathsIn } from '../engines/schema.ts';
import { defineKind, type OptionsOf } from '../kind.ts';

const options = {
  tests: repositoryPath.describe('The folder of `.test` and `.slt` files.'),
  engine: engineField,
  dialect: z.string().min(1).optional().describe("The engine's name in `skipif` and `onlyif`."),
  knownFailures: repositoryPath.optional().describe('A file that lists the records which may fail.'),
  workers: z.int().min(1).default(1).describe('How many files run at once, each in its own database.'),
  queryTimeout: duration.default('1m').describe('Past this a record has failed.'),
};

export type SqllogicOptions = OptionsOf<typeof options>;

export const sqllogicKind = defineKind({
  name: 'sqllogic',
  description: "Checks SQL conformance with tests in sqllogictest's format",
  command: 'refused',
  options,
  paths: pathsIn('tests', 'knownFailures'),
  heeds: ['tests', 'slice', 'binary'],
});

export function sqllogic(fields: Named<JobFields<'sqllogic'>>): JobConfig {
  return { name: 'SQLTest', ...fields, kind: 'sqllogic' };
}
