import { expect, test } from 'vitest';
import { job, planOf } from '../plans.ts';

const conditional = [
  job('Style', { when: { onHold: true } }),
  job('Build', { when: { changed: ['!docs/**'] } }),
  job('Test', { needs: ['Build'] }),
  job('Docs', { after: ['Build'] }),
  job('Slow', { when: { labels: ['ci-slow'] } }),
];
const baseFiles = { 'a.c': 'old' };
const docsOnly = { baseFiles, files: { ...baseFiles, 'docs/a.md': 'new' } };

test.for<[string, object, string[]]>([
  ['a change of code', { baseFiles, files: { 'a.c': 'new' } }, ['Style', 'Build', 'Test', 'Docs']],
  ['a change of docs', docsOnly, ['Style', 'Docs']],
  ['the same on a branch', { ...docsOnly, proposed: false }, ['Style', 'Build', 'Test', 'Docs']],
  ['a label, in any case', { labels: ['CI-slow'] }, ['Style', 'Build', 'Test', 'Docs', 'Slow']],
  ['a label that holds the run', { labels: ['do not test', 'ci-slow'] }, ['Style']],
  ['a job by name, whatever its conditions', { only: ['Slow'], labels: ['do not test'] }, ['Slow']],
  ['a job by name, with what it needs', { ...docsOnly, only: ['Test'] }, ['Build', 'Test']],
  ['a job by name, without what it only follows', { only: ['Docs'] }, ['Docs']],
])('%s runs these jobs', async ([, options, names]) => {
  const { jobs } = await planOf(conditional, options);
  expect(jobs.filter(({ skip }) => !skip).map(({ name }) => name)).toEqual(names);
});

test('a job that is skipped for its need says so', async () => {
  expect((await planOf(conditional, docsOnly)).jobs[2].skip).toBe('it needs "Build", which is skipped');
});
