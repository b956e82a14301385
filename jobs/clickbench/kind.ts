import { z } from 'zod';
import { duration, repositoryPath, type ShellCommand, shellCommand } from '../config/fields.ts';
import type { JobConfig, JobFields, Named } from '../config/job-config.ts';
import { engineField, pathsIn } from '../engines/schema.ts';
import { defineKind, type OptionsOf } from '../kind.ts';

const options = {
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

export type ClickbenchOptions = OptionsOf<typeof options>;

function check({ options, command }: { options: ClickbenchOptions; command?: ShellCommand }): string[] {
  const { tests, engine, dataset, load } = options;
  if (command) {
    const unused = Object.entries({ engine, dataset, load }).filter(([, value]) => value);
    return unused.map(
      ([field]) => `${field}: a "command" runs the whole benchmark by itself. Remove one of the two`,
    );
  }
  if (!tests || !engine)
    return ['tests: a clickbench job needs "tests" and "engine", or else a "command" such as benchmark.sh'];
  if (!dataset && !load) return ['dataset: name the file to load, or give a "load" command'];
  return engine.kind === 'command' && !load
    ? ['load: only ClickHouse loads "dataset" by itself. Give a command that reads $DATASET']
    : [];
}

export const clickbenchKind = defineKind({
  name: 'clickbench',
  description: 'Loads a data set and times each query, cold and hot',
  command: 'optional',
  options,
  paths: pathsIn('tests'),
  check,
  heeds: ['binary'],
  exclusive: () => true,
});

export function clickbench(fields: Named<JobFields<'clickbench'>>): JobConfig {
  return { name: 'ClickBench', ...fields, kind: 'clickbench' };
}
