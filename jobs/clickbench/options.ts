import { z } from 'zod';
import { duration, repositoryPath, shellCommand } from '../config/fields.ts';
import { engineField } from '../engines/schema.ts';

export const options = {
  tests: repositoryPath.optional().describe('The folder that has `queries.sql`, and perhaps `create.sql`.'),
  engine: engineField.optional(),
  dataset: z
    .string()
    .min(1)
    .optional()
    .describe('A file of rows: a path from the root, or one on the runner.'),
  table: z.string().min(1).default('hits').describe('The table that ClickHouse loads `dataset` into.'),
  format: z
    .string()
    .regex(/^\w+$/, { error: 'must be the name of a format, such as "CSVWithNames"' })
    .optional()
    .describe('The format of `dataset`. By default its extension says.'),
  load: shellCommand
    .optional()
    .describe('Loads the data its own way, with the variables of the engine and `DATASET`.'),
  dropCaches: z
    .union([z.boolean(), shellCommand])
    .default(true)
    .describe("Drop the machine's caches before each query: `false` for never, or a command that does it."),
  queryTimeout: duration.default('1h').describe('How long one run of a query may take.'),
  system: z
    .string()
    .min(1)
    .optional()
    .describe("For the result file. By default `ClickHouse`, or the job's name."),
  machine: z.string().min(1).optional().describe('For the result file. By default the cores and memory.'),
  tags: z.array(z.string()).default([]).describe('For the result file.'),
  tuned: z
    .boolean()
    .default(false)
    .describe('For the result file: whether the system is tuned for this benchmark.'),
  proprietary: z.boolean().default(false).describe('For the result file.'),
};

export type ClickbenchOptions = z.output<z.ZodObject<typeof options>>;
