import { z } from 'zod';
import { duration, repositoryPath } from '../config/fields.ts';
import type { JobConfig, JobFields, Named } from '../config/job-config.ts';
import { engineField, pathsIn } from '../engines/schema.ts';
import { defineKind, type OptionsOf } from '../kind.ts';
import { suiteFields } from '../stateless/kind.ts';
import { clientsField, healthFields } from '../stress/kind.ts';

const options = {
  engine: engineField,
  from: z
    .string()
    .regex(/^[^-\s]\S*$/, { error: 'must be "release", "base" or a revision' })
    .default('release')
    .describe('The older version: `release` (the last release tag), `base` or a revision.'),
  tests: repositoryPath
    .optional()
    .describe('Stateless tests that stress the older version, and leave their data.'),
  duration: duration.default('5m').describe('How long those `tests` run.'),
  clients: clientsField,
  queries: repositoryPath
    .optional()
    .describe("A file of users' queries, which must answer alike on both versions."),
  settleTime: duration
    .optional()
    .describe('How long the new version works on the old data before its log is read.'),
  changedSettings: z.array(z.string()).default([]).describe('Settings whose default is meant to change.'),
  ...suiteFields,
  ...healthFields,
};

export type UpgradeOptions = OptionsOf<typeof options>;

export const upgradeKind = defineKind({
  name: 'upgrade',
  description: "Opens the last release's data with the new build, and compares answers and settings",
  command: 'refused',
  options,
  paths: pathsIn('tests', 'setup', 'queries'),
  check: ({ options }) =>
    options.setup || options.tests
      ? []
      : ['setup: the older version would write no data. Give "setup", "tests" or both'],
  heeds: ['binary', 'seed'],
  baseline: ({ from }) => from,
});

export function upgrade(fields: Named<JobFields<'upgrade'>>): JobConfig {
  return { name: 'Upgrade check', ...fields, kind: 'upgrade' };
}
