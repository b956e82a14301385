import { z } from 'zod';
import { duration, pathGlobs, repositoryPath } from '../config/fields.ts';
import type { JobConfig, JobFields, Named } from '../config/job-config.ts';
import { engineField, pathsIn } from '../engines/schema.ts';
import { defineKind, type OptionsOf } from '../kind.ts';

const options = {
  tests: repositoryPath.optional().describe('The folder whose subfolders hold the tests.'),
  files: pathGlobs.min(1).optional().describe('Globs for the test files, as paths from `tests`.'),
  exclude: z
    .array(z.string().min(1))
    .default(['helpers'])
    .describe('Globs for the files and subfolders that hold no tests.'),
  serial: z
    .array(z.string().min(1))
    .default([])
    .describe('Prefixes of the names of tests that must have the machine to themselves.'),
  spread: z
    .enum(['folder', 'file'])
    .optional()
    .describe('What one pytest process and one shard get. A folder, unless set.'),
  listBy: z
    .enum(['pytest', 'source'])
    .optional()
    .describe('How `forkwright tests` finds the tests: by pytest, unless set, or by reading their source.'),
  exclusive: z.boolean().optional().describe('No other job runs on the runner at the same time.'),
  workers: z
    .int()
    .min(1)
    .optional()
    .describe('Folders run at once. Half the cores, and at least 2, unless set.'),
  testTimeout: duration.default('15m').describe('Past this a test has hung, and is ended.'),
  testRetries: z.int().min(0).max(10).default(2).describe('How often a failed test is tried again, alone.'),
  check: z
    .literal('flaky')
    .optional()
    .describe('Runs only the new and changed folders, many times over, with no retries.'),
  repeat: z.int().min(1).optional().describe('How many times the flaky check runs them. 10 unless set.'),
  pytest: z
    .array(z.string().min(1))
    .min(1)
    .optional()
    .describe('The program and options that start pytest. Found on `PATH` unless set.'),
  binary: z.string().min(1).optional().describe("The program under test, among the build's artifacts."),
  engine: engineField.optional().describe('What `startCluster` starts unless a test names another.'),
};

export type IntegrationOptions = OptionsOf<typeof options>;

export const integrationKind = defineKind({
  name: 'integration',
  description: 'Runs the integration tests',
  command: 'optional',
  options,
  paths: pathsIn('tests'),
  check: ({ options, command }) => [
    ...(options.tests || command
      ? []
      : ['tests is missing. Name the folder of the tests, or give a command']),
    ...(options.check && !options.tests ? ['check needs tests, the folder whose changes it looks for'] : []),
    ...(options.files && !options.tests ? ['files needs tests, the folder that its globs start from'] : []),
    ...(options.repeat && !options.check ? ['repeat means nothing without check: "flaky"'] : []),
    ...(options.pytest && command ? ['pytest means nothing beside a command. Remove one'] : []),
    ...(options.spread && command
      ? ['spread means nothing beside a command. Name the files in "files"']
      : []),
  ],
  exclusive: ({ exclusive }) => exclusive === true,
  heeds: ['tests', 'slice', 'binary'],
  readsChange: ({ check }) => check !== undefined,
  readsResults: true,
});

export function integration(fields: Named<JobFields<'integration'>>): JobConfig {
  return { name: 'Integration tests', ...fields, kind: 'integration' };
}
