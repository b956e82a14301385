import { expect, test } from 'vitest';
import { configOf, job, planOf } from '../plans.ts';

const conditional = [
  job('Style', { when: { onHold: true } }),
  job('Build', { when: { changed: ['!docs/**'] } }),
  job('Test', { needs: ['Build'] }),
  job('Docs', { after: ['Build'] }),
  job('Slow', { when: { labels: ['ci-slow'] } }),
];
const baseFiles = { 'a.c': 'old' };
const docsOnly = { baseFiles, files: { ...baseFiles, 'docs/a.md': 'new' } };
const before = (name: string, fields: object) => {
  const jobs = conditional.map((each) => (each.name === name ? { ...each, ...fields } : each));
  return { ...docsOnly, baseJobs: configOf({ workflows: [{ name: 'PR', jobs }] }).workflows[0].jobs };
};
const usual = ['Style', 'Build', 'Test', 'Docs'];

test.for<[string, object, string[]]>([
  ['a change of code', { baseFiles, files: { 'a.c': 'new' } }, ['Style', 'Build', 'Test', 'Docs']],
  ['a change of docs', docsOnly, ['Style', 'Docs']],
  ['a change of its definition', before('Build', { command: 'make' }), usual],
  ['a change of a job that needs it', before('Test', { command: 'check' }), usual],
  ["a change of another job's definition", before('Style', { command: 'lint' }), ['Style', 'Docs']],
  ['a new job', { ...docsOnly, baseJobs: [] }, usual],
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

test.for([
  ['Ship', '"Ship" cannot run: it publishes.'],
  ['Smoke', '"Smoke" cannot run: it needs "Ship", which is skipped: it publishes.'],
])('asking for %s does not run a praktika job that is left out', async ([name, message]) => {
  const jobs = [
    job('Ship', { kind: 'praktika', workflow: 'PR', when: { never: 'it publishes' } }),
    job('Smoke', { needs: ['Ship'] }),
  ];
  await expect(planOf(jobs, { only: [name] })).rejects.toThrow(message);
  const own = await planOf([job('Ship', { when: { never: 'by hand' } }), jobs[1]], { only: [name] });
  expect(own.jobs.filter(({ skip }) => skip)).toEqual([]);
});

test('a job that is skipped for its need says so', async () => {
  expect((await planOf(conditional, docsOnly)).jobs[2].skip).toBe('it needs "Build", which is skipped');
});

test("when the base's jobs are not known, any change of the config runs the job", async () => {
  const jobs = [job('Docs', { when: { changed: ['docs/**'] } })];
  const plan = await planOf(jobs, { baseFiles, files: { ...baseFiles, '.forkwright/config.ts': 'new' } });
  expect(plan.jobs[0].skip).toBeUndefined();
});
