import { existsSync } from 'node:fs';
import { expect } from 'vitest';
import { test } from '../support/fixtures.ts';
import { isAlive } from '../support/processes.ts';
import { byName } from '../support/repository.ts';

const statuses = (jobs) => Object.fromEntries(Object.values(jobs).map((job: any) => [job.name, job.status]));

test('variants pair up, and artifacts keep their modes and links', async ({ repo }) => {
  repo.jobs([
    {
      name: 'Build',
      matrix: { flavour: ['a', 'b', 'c'], exclude: [{ flavour: 'c' }] },
      command: `cd "$FORKWRIGHT_OUT"; printf '#!/bin/sh\necho %s' "$MATRIX_FLAVOUR" >tool; chmod 750 tool; ln -s tool link`,
    },
    {
      name: 'Test',
      matrix: { flavour: ['a', 'b'] },
      shards: 2,
      needs: ['Build'],
      command: `cd "$FORKWRIGHT_IN/Build"; test -L link && echo "$(./link) $(stat -c %a tool) $SHARD_INDEX/$SHARD_COUNT" >>"$OLDPWD/seen"`,
    },
    { name: 'Collect', needs: ['Build'], command: 'ls "$FORKWRIGHT_IN" >folders' },
  ]);
  expect(Object.keys(await repo.run())).toEqual([
    'Build (a)',
    'Build (b)',
    'Test (a, 1/2)',
    'Test (a, 2/2)',
    'Test (b, 1/2)',
    'Test (b, 2/2)',
    'Collect',
  ]);
  expect(repo.read('seen').trim().split('\n').sort()).toEqual([
    'a 750 1/2',
    'a 750 2/2',
    'b 750 1/2',
    'b 750 2/2',
  ]);
  expect(repo.read('folders')).toBe('Build (a)\nBuild (b)\n');
});

test('a red job says why, drops its followers, and leaves the clean-up to run', async ({ repo }) => {
  repo.jobs([
    { name: 'Gate', command: 'echo the cause >/dev/stderr; exit 3' },
    { name: 'Behind', after: ['Gate'], command: 'true' },
    { name: 'Optional', allowFailure: true, command: 'false' },
    { name: 'After optional', after: ['Optional'], command: 'true' },
    { name: 'Needs optional', needs: ['Optional'], command: 'true' },
    { name: 'Clean up', after: ['Behind'], always: true, command: 'true' },
  ]);
  const { code, stdout, stderr } = await repo.forkwright('run', '--json');
  const jobs = byName(JSON.parse(stdout).children);
  expect(code).toBe(1);
  expect(statuses(jobs)).toEqual({
    Gate: 'failed',
    Behind: 'dropped',
    Optional: 'failed',
    'After optional': 'passed',
    'Needs optional': 'dropped',
    'Clean up': 'passed',
  });
  expect(jobs.Gate).toMatchObject({ reason: 'exit code 3', info: 'the cause' });
  expect(jobs.Behind.reason).toBe('"Gate" failed');
  expect(stderr).toContain('the cause');
});

test('a time-out ends the whole process tree, daemons too', async ({ repo }) => {
  const daemon = `setsid sh -c 'trap "" TERM; echo $$ >daemon; exec sleep 600' & until [ -s daemon ]; do :; done`;
  repo.jobs([{ name: 'Hang', timeout: '2s', command: `${daemon}; sleep 600` }]);
  expect((await repo.run()).Hang).toMatchObject({ status: 'failed', reason: 'timed out after 2s' });
  expect(isAlive(Number(repo.read('daemon')))).toBe(false);
});

test('Ctrl-C cancels the run, ends its processes and still cleans up', async ({ repo }) => {
  repo.jobs([
    { name: 'Long', command: 'trap "exit 0" TERM; sleep 600 & echo $! >pid; wait' },
    { name: 'Next', after: ['Long'], command: 'true' },
    { name: 'Clean up', after: ['Next', 'Long'], always: true, command: 'true' },
  ]);
  const running = repo.start(['run', '--json']);
  await expect.poll(() => repo.read('pid')).toMatch(/\d/);
  const { code, stdout } = await running.stop('SIGINT');
  expect(code).toBe(1);
  expect(statuses(JSON.parse(stdout).children)).toEqual({
    Long: 'cancelled',
    Next: 'cancelled',
    'Clean up': 'passed',
  });
  expect(isAlive(Number(repo.read('pid')))).toBe(false);
});

test('one job, or the failed ones, run without the rest', async ({ repo }) => {
  repo.jobs([
    { name: 'Build', command: 'true' },
    { name: 'Gate', command: 'true' },
    {
      name: 'Test',
      needs: ['Build'],
      after: ['Gate'],
      matrix: { n: [1, 2] },
      command: 'test "$MATRIX_N" = 1',
    },
  ]);
  await repo.run();
  expect(statuses(await repo.run('--failed'))).toEqual({ Build: 'passed', 'Test (2)': 'failed' });
  expect(statuses(await repo.run('--job', 'Test (1)'))).toEqual({ Build: 'passed', 'Test (1)': 'passed' });
  expect(await repo.forkwright('run', '--job', 'Tset')).toMatchObject({
    code: 2,
    stderr: 'There is no job "Tset". Did you mean "Test"?\n',
  });
});

test('--binary stands in for the build', async ({ repo }) => {
  repo.write({ 'out/engine': '#!/bin/sh\necho mine' }).jobs([
    { name: 'Build', command: 'false' },
    { name: 'Test', needs: ['Build'], command: 'test "$("$FORKWRIGHT_IN/Build/engine")" = mine' },
  ]);
  expect(statuses(await repo.run('--job', 'Test', '--binary', 'out/engine'))).toEqual({ Test: 'passed' });
});

test('the longest remaining path starts first, by recorded durations', async ({ repo }) => {
  const job = (name, rest = {}, work = '') => ({ name, command: `echo ${name} >>order; ${work}`, ...rest });
  repo.jobs([job('a'), job('b', { after: ['a'] }), job('slow', {}, 'test -e warm || sleep 2')]);
  await repo.run('--concurrency', '1');
  expect(repo.read('order')).toMatch(/^a\n/);
  await repo.write({ order: null, warm: '' }).run('--concurrency', '1');
  expect(repo.read('order')).toBe('slow\na\nb\n');
});

test('conditions skip jobs, and a skipped need skips its followers', async ({ repo }) => {
  repo.jobs([
    { name: 'Style', when: { onHold: true }, command: 'true' },
    { name: 'Build', when: { changed: ['!docs/**'] }, command: 'true' },
    { name: 'Test', needs: ['Build'], command: 'true' },
    { name: 'Docs', after: ['Build'], command: 'true' },
    { name: 'Slow', when: { labels: ['ci-slow'] }, command: 'true' },
  ]);
  repo.commit();
  repo.write({ 'docs/a.md': 'new' });
  const docsOnly = await repo.run('--base', 'main');
  expect(statuses(docsOnly)).toEqual({
    Style: 'passed',
    Build: 'skipped',
    Test: 'skipped',
    Docs: 'passed',
    Slow: 'skipped',
  });
  expect(docsOnly.Test.reason).toBe('it needs "Build", which is skipped');
  expect((await repo.run('--label', 'CI-slow')).Slow.status).toBe('passed');

  const held = await repo.json('run', '--label', 'do not test');
  expect(held).toMatchObject({ status: 'skipped', reason: 'the label "do not test" is set' });
  expect(held.children.filter((job) => job.status === 'passed')).toMatchObject([{ name: 'Style' }]);
});

test('a job sees only what it was given, values stay text, and secrets are masked', async ({ repo }) => {
  const on = { manual: { inputs: { level: { type: 'choice', options: ['low', 'high'] } } } };
  const command = 'echo "$TOKEN|$(printf %s "$TOKEN" | base64)|$OTHER|$TEXT|$INPUT_LEVEL"; exit 1';
  const jobs = [{ name: 'Show', secrets: ['TOKEN'], env: { TEXT: '$(touch hit)' }, command }];
  repo.jobs([], { workflows: [{ name: 'By hand', on, jobs }] });
  const env = { TOKEN: 'hunter2-hunter2', OTHER: 'private' };
  const { stdout, stderr } = await repo.start(['run', '--json', '--verbose', '--input', 'level=high'], env)
    .ended;
  expect(JSON.parse(stdout).children[0].info).toBe('***|***||$(touch hit)|high');
  expect(stderr).not.toContain('hunter2');
  expect(existsSync(repo.path('hit'))).toBe(false);
  expect(await repo.forkwright('run', '--input', 'level=max')).toMatchObject({
    code: 2,
    stderr: 'The input "level" must be one of low, high, not "max".\n',
  });
});
