import { z } from 'zod';
import { duration, repositoryPath, seedField } from '../config/fields.ts';
import type { JobConfig, JobFields, Named } from '../config/job-config.ts';
import { engineField, pathsIn } from '../engines/schema.ts';
import { defineKind, type OptionsOf } from '../kind.ts';
import { serverCheckFields, suiteFields } from '../stateless/kind.ts';

/** The fields of every kind that judges a server under load. */
export const healthFields = { seed: seedField, ...serverCheckFields };

export const clientsField = z.int().min(1).max(256).default(8).describe('Clients at a time.');

const options = {
  tests: repositoryPath.describe('The folder of stateless tests that make the load.'),
  engine: engineField,
  duration: duration.default('20m').describe('How long the load lasts.'),
  clients: clientsField,
  ...suiteFields,
  ...healthFields,
};

export type StressOptions = OptionsOf<typeof options>;

export const stressKind = defineKind({
  name: 'stress',
  description: 'Runs tests from many clients at once, killing some, and checks that the server survives',
  command: 'refused',
  options,
  paths: pathsIn('tests', 'setup'),
  heeds: ['binary', 'seed'],
});

export function stress(fields: Named<JobFields<'stress'>>): JobConfig {
  return { name: 'Stress test', ...fields, kind: 'stress' };
}
