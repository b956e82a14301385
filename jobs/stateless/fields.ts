import { z } from 'zod';
import { repositoryPath } from '../config/fields.ts';
import { type EngineConfig, enginePaths } from '../engines/schema.ts';

/** The fields of every kind that runs a folder of stateless tests. */
export const suiteFields = {
  setup: repositoryPath
    .optional()
    .describe('A `.sql` file or a script that loads data into the engine before any test.'),
  skipTags: z.array(z.string().min(1)).default([]).describe('Tests with one of these tags are skipped.'),
  facilities: z
    .array(z.enum(['zookeeper', 'replica', 'shard']))
    .default([])
    .describe("What the engine's configs provide. A test tagged with any other of these is skipped."),
};

/** For a kind's `paths`. */
export function suitePaths(options: {
  tests?: string;
  setup?: string;
  queries?: string;
  engine?: EngineConfig;
}) {
  const named = (['tests', 'setup', 'queries'] as const).flatMap((field) => {
    const path = options[field];
    return path === undefined ? [] : [{ field, path }];
  });
  return [...named, ...enginePaths(options.engine)];
}
