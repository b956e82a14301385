import { z } from 'zod';
import { duration, repositoryPath } from '../config/fields.ts';
import { engineField } from '../engines/schema.ts';

export const sqllogicOptions = z.object({
  tests: repositoryPath.describe('The folder of `.test` and `.slt` files.'),
  engine: engineField,
  dialect: z.string().min(1).optional().describe("The engine's name in `skipif` and `onlyif`."),
  knownFailures: repositoryPath.optional().describe('A file that lists the records which may fail.'),
  workers: z.int().min(1).default(1).describe('How many files run at once, each in its own database.'),
  queryTimeout: duration.default('1m').describe('Past this a record has failed.'),
});

export type SqllogicOptions = z.output<typeof sqllogicOptions>;
