import { expect } from 'vitest';
import { test } from '../support/fixtures.ts';
import { inQuarantine, runJob } from '../support/jobs.ts';
import { lacks } from '../support/programs.ts';

const failure = '<testcase name="racy"><failure/></testcase>';
const write = (inside = failure, header = '') => `echo '<testsuite ${header}>${inside}</testsuite>' >r.xml`;
const results = { junit: ['r.xml'] };

test.for(['command', 'build', 'integration'])(
  'in a job of kind %s, a quarantine excuses failed tests and nothing else',
  async (kind, { repo }) => {
    repo.write({ 'r.xml': '' });
    for (const [command, why] of [
      [`${write()}; exit 1`],
      [write()],
      [`${write()}; kill -SEGV $$`, 'SIGSEGV'],
      [`${write()}; sh -c 'kill -SEGV $$'; exit $?`, 'exit code 139'],
      [`${write()}; timeout 0.01 sleep 9`, 'exit code 124'],
      [['true', `${write()}; exit 1`]],
      [[`${write()}; exit 1`, 'true'], 'in step 1 of 2'],
      [`${write()}; no-such-program`, 'exit code 127'],
      [`${write(failure, 'failures="2"')}; exit 1`, 'counts 2 failures and lists 1'],
      [`${write(`${failure}<error message="no database"/>`)}; exit 1`, 'no database'],
      [`${write(`${failure}<testcase>`)}; exit 1`, 'cut short'],
    ]) {
      const own = kind === 'integration' ? { testRetries: 0 } : {};
      const { status, reason, children } = inQuarantine(
        await runJob(repo, { kind, command, results, ...own }),
      );
      expect.soft(status === 'passed', `${command}`).toBe(!why);
      expect.soft(JSON.stringify([reason, children]), `${command}`).toContain(why ?? 'in quarantine');
    }
  },
);

test.skipIf(lacks('make'))('a crash is not excused when make hides its exit code', async ({ repo }) => {
  repo.write({ Makefile: 'wrong:\n\texit 1\ncrash:\n\tkill -SEGV $$$$\nbelow:\n\texit 139\n' });
  for (const [target, why] of [
    ['wrong', 'in quarantine'],
    ['crash', 'Segmentation fault'],
    ['below', 'Error 139'],
  ]) {
    const job = inQuarantine(await runJob(repo, { command: `${write()}; make ${target}`, results }));
    expect
      .soft([job.status === 'passed', job.reason])
      .toEqual([target === 'wrong', expect.stringContaining(why)]);
  }
});

test("a report's failures do not replace a fault that the job's kind found", async ({ repo }) => {
  repo.write({ 'r.xml': '' });
  const unit = await runJob(repo, { kind: 'unit', gtest: ['t'], command: `${write()}; exit 1`, results });
  expect(inQuarantine(unit)).toMatchObject({
    status: 'failed',
    reason: 'its command ended with exit code 1; 1 of 1 test failed: racy',
  });
});

test('a retry does not excuse a crash of the command, nor a quarantine one in the retry', async ({
  repo,
}) => {
  repo.write({ 'r.xml': '' });
  const tries = (first: string, second: string) =>
    runJob(repo, {
      kind: 'integration',
      results,
      command: `if mkdir "$FORKWRIGHT_TMP/tried"; then ${first}; else ${second}; fi`,
    });
  const [pass, crash] = [write('<testcase name="racy"/>'), `${write()}; kill -SEGV $$`];
  expect((await tries(`${write()}; exit 1`, pass)).status).toBe('passed');
  expect.soft((await tries(crash, pass)).status).toBe('failed');
  expect.soft(inQuarantine(await tries(`${write()}; exit 1`, crash)).status).toBe('failed');
});

test('a stateless test that crashes or hangs is not excused', async ({ repo }) => {
  const scripts = {
    wrong: 'echo 2',
    refused: 'echo "Code: 394. Cancelled" >&2; exit 138',
    crash: 'kill -SEGV $$',
    stuck: 'sleep 600',
  };
  for (const [name, script] of Object.entries(scripts)) {
    repo.write({ [`${name}/a.sh`]: script, [`${name}/a.reference`]: '1\n' });
    const job = await runJob(repo, {
      kind: 'stateless',
      tests: name,
      testTimeout: name === 'stuck' ? '1s' : '1m',
      engine: { kind: 'command', query: 'cat' },
    });
    expect
      .soft(inQuarantine(job).status, name)
      .toBe(['wrong', 'refused'].includes(name) ? 'passed' : 'failed');
  }
});

test.skipIf(lacks('pytest'))('nor is a crash of pytest, or a file that it cannot load', async ({ repo }) => {
  repo.write({
    'suite/test_a/test.py': 'import os\ndef test_wrong(): assert 0\ndef test_crash(): os.abort()',
    'suite/test_b/test.py': 'import no_such_module',
  });
  const job = await runJob(repo, { kind: 'integration', tests: 'suite', testRetries: 0 });
  expect(inQuarantine(job).reason).toBe('2 of 3 tests failed: test_a/test.py::test_crash, test_b/test.py');
});

test('a benchmark query that kills the server is not excused', async ({ repo }) => {
  const engine = {
    kind: 'command',
    start: 'echo $$ >"$ENGINE_DATA/pid"; exec sleep 600',
    ready: 'test -s "$ENGINE_DATA/pid" && kill -0 $(cat "$ENGINE_DATA/pid")',
    query: 'sh',
  };
  repo.write({ 'bench/queries.sql': 'exit 1\nkill -SEGV $(cat "$ENGINE_DATA/pid"); exit 1\n' });
  const job = await runJob(repo, {
    kind: 'clickbench',
    tests: 'bench',
    engine,
    load: 'true',
    dropCaches: 'true',
  });
  expect(inQuarantine(job)).toMatchObject({
    status: 'failed',
    children: [
      { quarantined: expect.any(String) },
      { reason: expect.stringMatching(/server died.*no quarantine/) },
    ],
  });
});
