import type { ShellCommand } from '../config/fields.ts';
import { enginePaths } from '../engines/schema.ts';
import { defineKind } from '../kind.ts';
import { type ClickbenchOptions, options } from './options.ts';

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
  paths: ({ tests, engine }) => [...(tests ? [{ field: 'tests', path: tests }] : []), ...enginePaths(engine)],
  check,
  heeds: ['binary'],
  exclusive: true,
  load: () => import('./run.ts'),
});
