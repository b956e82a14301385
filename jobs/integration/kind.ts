import { enginePaths } from '../engines/schema.ts';
import { defineKind } from '../kind.ts';
import { integrationOptions } from './options.ts';

export const integrationKind = defineKind({
  name: 'integration',
  description: 'Runs the integration tests',
  command: 'optional',
  options: integrationOptions.shape,
  paths: ({ tests, engine }) => [...(tests ? [{ field: 'tests', path: tests }] : []), ...enginePaths(engine)],
  check: ({ options, command }) => [
    ...(options.tests || command
      ? []
      : ['tests is missing. Name the folder of the tests, or give a command']),
    ...(options.check && !options.tests ? ['check needs tests, the folder whose changes it looks for'] : []),
    ...(options.files && !options.tests ? ['files needs tests, the folder that its globs start from'] : []),
    ...(options.repeat && !options.check ? ['repeat means nothing without check: "flaky"'] : []),
    ...(options.pytest && command ? ['pytest means nothing beside a command. Remove one'] : []),
  ],
  heeds: ['tests', 'slice', 'binary'],
  readsChange: ({ check }) => check !== undefined,
  readsResults: true,
  load: () => import('./run.ts'),
});
