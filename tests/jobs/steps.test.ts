import { expect } from 'vitest';
import { test } from '../support/fixtures.ts';
import { runJob } from '../support/jobs.ts';

const failing = ['true', 'exit 3', 'touch late'];
const second = 'exit code 3 in step 2 of 3 (exit 3)';

test('steps run in order, each in a new shell in the root, and what one starts lasts to the end', async ({
  repo,
}) => {
  const command = [
    'mkfifo pipe; cat pipe >heard & echo 1 >order; cd /; export A=1; exit 0',
    `exec echo "2$A$#" 'it'\\''s' >>order # a comment`,
    ...Array(9).fill('true'),
    'echo hello >pipe; until test -s heard; do sleep 0.01; done',
  ];
  expect(await runJob(repo, { command })).toMatchObject({ status: 'passed', log: '' });
  expect([repo.read('order'), repo.read('heard')]).toEqual(["1\n20 it's\n", 'hello\n']);
  expect(await runJob(repo, { command: ['true', 'kill -SEGV $$'] })).toMatchObject({
    reason: 'killed by SIGSEGV in step 2 of 2 (kill -SEGV $$)',
  });
  expect(await runJob(repo, { command: 'false\ntrue' })).toMatchObject({ status: 'passed' });
});

const engine = { kind: 'command', query: 'cat' };
const stateless = (fields) => ({ kind: 'stateless', tests: 't', engine: { ...engine, ...fields } });

test.for(
  Object.entries({
    command: { command: failing },
    build: { kind: 'build', command: failing },
    unit: { kind: 'unit', gtest: ['none'], command: failing },
    integration: { kind: 'integration', command: failing },
    fuzz: { kind: 'fuzz', duration: '5s', command: failing },
    docs: { kind: 'docs', files: ['a.md'], command: failing },
    clickbench: { kind: 'clickbench', command: failing },
    linters: { kind: 'style', rules: [], linters: { ours: failing } },
    load: { kind: 'clickbench', tests: 'bench', engine, load: failing },
    dropCaches: { kind: 'clickbench', tests: 'bench', engine, load: 'true', dropCaches: failing },
    'engine.start': stateless({ start: failing, ready: 'false' }),
    'engine.ready': stateless({ ready: failing, startTimeout: '1s' }),
    'engine.query': stateless({ query: failing }),
  }),
)('%s stops at the step that fails, and names it', async ([, job], { repo }) => {
  repo.write({ 't/a.sql': 'a', 't/a.reference': 'a', 'a.md': '# A\n', 'bench/queries.sql': 'SELECT 1;\n' });
  const { log, ...outcome } = await runJob(repo, job);
  expect(JSON.stringify(outcome)).toContain(second);
  expect(outcome.status === 'passed').toBe('dropCaches' in job);
  expect(repo.read('late')).toBeUndefined();
});

test("an engine's last step is its server, and a query's steps get its text", async ({ repo }) => {
  repo.write({ 't/a.sql': 'a\n', 't/a.reference': 'up\na\n' });
  const job = stateless({
    start: ['echo up >"$ENGINE_DATA/state"', 'sleep 600'],
    ready: ['true', 'test -s "$ENGINE_DATA/state"'],
    query: ['cat "$ENGINE_DATA/state"', 'cat'],
  });
  expect(await runJob(repo, job)).toMatchObject({ status: 'passed', tests: { a: { status: 'passed' } } });
});

test('plan and run warn once of a string whose first line may fail unseen', async ({ repo }) => {
  repo.jobs([
    { name: 'Lines', shards: 2, command: 'false\ntrue' },
    { name: 'Steps', command: ['true', 'true'] },
  ]);
  for (const command of ['plan', 'run']) {
    const { code, stderr } = await repo.forkwright(command, '--json');
    expect([code, stderr.match(/^Warning: .*/gm)]).toEqual([
      0,
      [expect.stringMatching(/job "Lines": command has several lines and no "set -e"/)],
    ]);
  }
});
