import { z } from 'zod';
import { duration, repositoryPath } from '../config/fields.ts';
import { engineField } from '../engines/schema.ts';
import { suiteFields } from '../stateless/fields.ts';
import { clientsField, healthFields } from '../stress/fields.ts';

export const options = {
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
  changedSettings: z.array(z.string()).default([]).describe('Settings whose default is meant to change.'),
  ...suiteFields,
  ...healthFields,
};

export type UpgradeOptions = z.output<z.ZodObject<typeof options>>;
