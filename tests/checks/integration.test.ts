import { readdirSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { leavesOf } from '../../reports/result.ts';
import { test } from '../support/fixtures.ts';
import { isAlive } from '../support/processes.ts';
import { lacks } from '../support/programs.ts';
import { byName } from '../support/repository.ts';

const job = { name: 'It', kind: 'integration', tests: 'it' };
const testsOf = (...jobs) => byName(leavesOf(jobs.flatMap(({ children }) => children)));
const python = (...lines: string[]) => `import os, subprocess, time, pytest\n${lines.join('\n')}\n`;
const passing = (...names: string[]) => python(...names.map((name) => `def test_${name}(): pass`));

describe.skipIf(lacks('pytest-3'))('pytest', () => {
  const pytest = { ...job, pytest: ['pytest-3'], env: { PYTEST_DISABLE_PLUGIN_AUTOLOAD: 1 } };

  test('a failure, a flake, a hang and a crash are each named, and the rest still run', async ({ repo }) => {
    repo.jobs([{ ...pytest, testTimeout: '5s' }]).commit({
      'it/test_fails/test.py': python(
        'def test_wrong():\n  open("tries", "a").write("x")\n  assert 1 + 1 == 3',
        'def test_flaky():\n  open("flakes", "a").write("x")\n  assert open("flakes").read() == "xx", "not yet"',
      ),
      'it/test_hangs/test.py': python(
        'def test_stuck():\n  open("pid", "w").write(str(subprocess.Popen(["sleep", "600"]).pid))\n  time.sleep(600)',
        'def test_crash():\n  if not os.path.exists("crashed"):\n    open("crashed", "w")\n    os.abort()',
        'def test_last(): pass',
      ),
      'it/test_broken/test.py': 'import no_such_module\n',
      'it/test_shared/test.py': python(
        '@pytest.fixture(scope="module")\ndef cluster():\n  yield\n  raise Exception("a node died")',
        'def test_uses(cluster): pass',
        'def test_last(): pass',
      ),
    });
    const { It } = await repo.run();
    const tests = testsOf(It);
    expect(It.status).toBe('failed');
    expect(tests).toMatchObject({
      'test_fails/test.py::test_wrong': { status: 'failed', reason: 'assert (1 + 1) == 3' },
      'test_fails/test.py::test_flaky': {
        status: 'passed',
        flaky: true,
        reason: expect.stringContaining('not yet'),
      },
      'test_hangs/test.py::test_stuck': { status: 'failed', reason: 'hung: still running after 5s' },
      'test_hangs/test.py::test_crash': { flaky: true, reason: expect.stringContaining('SIGABRT') },
      'test_hangs/test.py::test_last': { status: 'passed' },
      'test_shared/test.py::test_last': { status: 'failed', reason: 'in teardown: Exception: a node died' },
      'test_broken/test.py': { status: 'failed', reason: expect.stringContaining('no_such_module') },
    });
    expect(tests['test_hangs/test.py::test_stuck'].info).toContain('time.sleep(600)');
    expect(repo.read('tries')).toBe('xxx');
    expect(isAlive(Number(repo.read('pid')))).toBe(false);
  });

  test("folders run at once, serial ones alone, on the build in upstream's variables", async ({ repo }) => {
    const meets = (own: string, other: string) =>
      python(
        `def test_meet():\n  open("${own}", "w")\n  while not os.path.exists("${other}"): time.sleep(0.02)`,
        `def test_end(): open("${own}.done", "w")`,
      );
    const build = { name: 'Build', kind: 'build', command: 'cp engine "$FORKWRIGHT_OUT/clickhouse"' };
    repo.jobs([build, { ...pytest, needs: ['Build'], workers: 3, serial: ['test_alone'] }]).commit({
      engine: '#!/bin/sh\necho built\n',
      'it/helpers/test_tools.py': 'raise Exception("not a test")\n',
      'it/test_alone/test.py': python(
        'assert os.path.exists("b.done") and os.path.exists("c.done")',
        '@pytest.mark.parametrize("name", ["CLICKHOUSE_BINARY", "CLICKHOUSE_TESTS_SERVER_BIN_PATH"])',
        'def test_binary(name): assert subprocess.check_output(os.environ[name]) == b"built\\n"',
      ),
      'it/test_b/test.py': meets('b', 'c'),
      'it/test_c/test.py': meets('c', 'b'),
    });
    const { It } = await repo.run();
    expect(It).toMatchObject({ status: 'passed' });
    expect(Object.values(testsOf(It)).map(({ status }) => status)).toEqual(Array(6).fill('passed'));
    expect(repo.git('status', '--porcelain', 'it')).toBe('');
  });

  test('shards split by folder, and --test and --slice run a few', async ({ repo }) => {
    repo.jobs([{ ...pytest, shards: 2 }]).commit({
      'it/test_a/__init__.py': '',
      'it/test_a/test.py': passing('one', 'two'),
      'it/test_b/__init__.py': '',
      'it/test_b/test.py': passing('three', 'four', 'five'),
    });
    const listed = await repo.json('tests', 'It');
    expect(listed.map(({ shard }) => shard)).toEqual([1, 1, 2, 2, 2]);
    const shards = Object.values(await repo.run('--test', '::test_[tf]', '--slice', '1', '2'));
    expect(Object.keys(testsOf(...shards))).toEqual([
      'test_a/test.py::test_two',
      'test_b/test.py::test_three',
    ]);
    const backwards = await repo.forkwright('run', '--slice', '3', '2');
    expect(backwards).toMatchObject({ code: 2, stderr: expect.stringContaining('--slice 3 2') });
  });

  test("files are spread alone when asked, and a red one's cluster logs are kept", async ({ repo }) => {
    const logs = 'it/test_a/_instances-$PYTEST_XDIST_WORKER/node/logs';
    repo.jobs([{ ...pytest, spread: 'file', shards: 2, testRetries: 0, exclusive: true }]).commit({
      'it/test_a/test_green.py': passing('one'),
      'it/test_a/test_red.py': python(
        `def test_two(): assert os.system("mkdir -p ${logs}; echo why >${logs}/server.log")`,
      ),
    });
    expect(await repo.run('--artifacts', 'out')).toMatchObject({
      'It (1/2)': { status: 'passed', children: [{ name: 'test_a/test_green.py' }] },
      'It (2/2)': { status: 'failed', children: [{ name: 'test_a/test_red.py' }] },
    });
    const kept = readdirSync(repo.path('out'), { recursive: true, encoding: 'utf8' });
    const file = kept.find((path) => path.endsWith('/test_a/_instances-gw0/node/logs/server.log'));
    expect(repo.read(`out/${file}`)).toBe('why\n');
  });

  test('a list names the packages that are missing, and an odd file hides no other', async ({ repo }) => {
    repo.jobs([pytest]).commit({
      'it/test_a/conftest.py': 'import absent_one\n',
      'it/test_a/test_a.py': passing('a'),
      'it/test_b/test_b.py': 'import absent_two\n',
      'it/test_b/test_c.py': passing('c'),
      'it/test_d/test_d.py': python('os._exit(7)'),
    });
    const { stdout, stderr } = await repo.forkwright('tests', 'It', '--json');
    const names = ['test_a', 'test_b/test_c.py::test_c', 'test_b/test_b.py', 'test_d'];
    expect(JSON.parse(stdout).map(({ name }) => name)).toEqual(names);
    expect(stderr).toMatch(
      /test_a .*no package "absent_one".*test_b\.py .*"absent_two".*test_d .*exit code 7/s,
    );
    expect(
      await repo.write({ 'it/conftest.py': 'import absent_all\n' }).forkwright('tests', 'It'),
    ).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('pytest cannot start: Python has no package "absent_all"'),
    });
  });

  test('what ran nothing is an error that says why', async ({ repo }) => {
    repo
      .jobs([
        { ...job, name: 'No pytest', env: { PATH: '/nowhere' } },
        { ...pytest, name: 'No binary', binary: 'no-such-engine' },
        { ...pytest, name: 'No tests', tests: 'empty' },
        { ...pytest, name: 'Skipped', shards: 2 },
      ])
      .commit({
        'it/test_a/test.py': python('def test_one(): pytest.skip("no Docker here")'),
        'empty/test_a/test.py': 'def check_misnamed(): pass\n',
      });
    const error = (text: string) => ({ status: 'error', reason: expect.stringContaining(text) });
    expect(await repo.run()).toMatchObject({
      'No pytest': error('pytest is missing'),
      'No binary': error('there is no engine binary: no-such-engine'),
      'No tests': error('pytest found no test'),
      'Skipped (1/2)': error('it ran nothing: 1 test skipped (no Docker here)'),
      'Skipped (2/2)': error('1 folder cannot fill 2 shards'),
    });
  });
});

describe('a command that writes JUnit', () => {
  /** Each script of the folders is a test. */
  const harness = `#!/bin/sh
for script in $(find $FORKWRIGHT_TESTS -name "\${FORKWRIGHT_TEST:-*}.sh" | sort); do
  echo "<testcase name='$(basename $script .sh)'>$(sh $script || echo '<failure message="no"/>')</testcase>"
done | { echo '<testsuite>'; cat; echo '</testsuite>'; } >"\${1:-$FORKWRIGHT_JUNIT}"`;

  test('is retried test by test, and a failing name can be given to --test', async ({ repo }) => {
    repo.jobs([{ ...job, command: './harness' }]).commit({
      harness,
      'it/a/good.sh': 'echo >>good',
      'it/a/flaky.sh': 'test -e flaked || { touch flaked; false; }',
      'it/b/bad.sh': 'test -e mended',
      'it/b/other.sh': 'true',
    });
    expect(testsOf((await repo.run()).It)).toMatchObject({
      'a::flaky': { status: 'passed', flaky: true },
      'b::bad': { status: 'failed' },
    });
    expect(repo.read('good')).toBe('\n');
    const { It } = await repo
      .write({ mended: '', flaked: null })
      .run('--test', 'b::bad', '--test', 'a::flaky');
    expect(It).toMatchObject({ status: 'passed', reason: '1 flaky test passed on a retry: a::flaky' });
    expect(Object.keys(testsOf(It))).toEqual(['a::flaky', 'b::bad']);
  });

  test('under the flaky check, changed folders run many times and get no retry', async ({ repo }) => {
    const base = repo
      .jobs([{ ...job, command: './harness', check: 'flaky', repeat: 4 }])
      .commit({ harness, 'it/a/old.sh': 'false', 'it/ab/new.sh': 'true' });
    expect((await repo.run('--base', base)).It).toMatchObject({ status: 'skipped' });
    repo.write({ 'it/ab/new.sh': 'printf x >>runs; test $(cat runs) != xxx' });
    const reason = 'in run 3 of 4: 1 of 1 test failed: ab::new';
    expect((await repo.run('--base', base)).It).toMatchObject({ status: 'failed', reason });
    expect((await repo.run('--base', base)).It).toMatchObject({ status: 'passed', reason: 'passed 4 times' });
    expect(repo.read('runs')).toHaveLength(7);
  });

  test('is believed only when its report and its exit agree', async ({ repo }) => {
    repo
      .jobs([
        { ...job, name: 'Fixed path', command: './harness report.xml', results: { junit: ['report.xml'] } },
        { ...job, name: 'Silent', command: 'true' },
        { ...job, name: 'Empty', command: 'echo "<testsuite/>" >"$FORKWRIGHT_JUNIT"' },
        { ...job, name: 'Exit', command: './harness; exit 3' },
        { ...job, name: 'Hang', command: 'sleep 600', testTimeout: '1s' },
      ])
      .commit({ harness, 'it/a/good.sh': 'true' });
    const jobs = await repo.run();
    expect(jobs).toMatchObject({
      'Fixed path': { status: 'passed', children: [{ name: 'good' }] },
      Silent: { status: 'error', reason: expect.stringContaining('wrote no JUnit report') },
      Empty: { status: 'error', reason: expect.stringContaining('ran nothing') },
      Exit: { status: 'failed' },
    });
    expect((await repo.run('--job', 'Fixed path', '--test', 'good'))['Fixed path'].status).toBe('passed');
    expect(testsOf(jobs.Hang).a.reason).toMatch(/^hung/);
  });
});
