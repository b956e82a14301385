import { expect } from 'vitest';
import { test } from '../support/fixtures.ts';
import { runJob } from '../support/jobs.ts';
import { lacks } from '../support/programs.ts';

const command = `echo "<testsuite><testcase name='t'>$(grep -rq bad $FORKWRIGHT_TESTS && echo '<failure/>')</testcase></testsuite>" >"$FORKWRIGHT_JUNIT"`;
const job = { kind: 'integration', tests: 'tests', command, testRetries: 0 };
const tree = {
  'tests/README.md': '',
  'tests/broken.tcl': 'bad',
  'tests/helpers/tools.tcl': 'bad',
  'tests/test_one.tcl': '',
  'tests/unit/data.rdb': '',
  'tests/unit/type/list.tcl': '',
};

test('a file that a command is not given is named by run and by tests', async ({ repo }) => {
  repo.jobs([{ name: 'It', ...job }]).commit(tree);
  const said = 'not taken for a test: tests/broken.tcl';
  expect((await repo.run()).It).toMatchObject({ status: 'passed', reason: expect.stringContaining(said) });
  expect((await repo.forkwright('tests', 'It')).stderr).toContain(said);
  const excluded = await runJob(repo, { ...job, exclude: ['helpers', 'broken.tcl'] });
  expect([excluded.status, excluded.reason]).toEqual(['passed', undefined]);
});

test('"files" makes each match a unit, and what it misses is named', async ({ repo }) => {
  repo.write({ ...tree, 'tests/assets/a.rdb': '', 'tests/assets/b.rdb': '' });
  const { status, tests, log } = await runJob(repo, { ...job, files: ['**/*.tcl', '!test_one.tcl'] });
  expect([status, Object.keys(tests)]).toEqual(['failed', ['broken.tcl', 'unit/type/list.tcl']]);
  expect(log).toContain('not taken for tests: tests/assets/, tests/unit/data.rdb.');
  await expect(runJob(repo, { ...job, files: ['*.tcl', 'tests/*.tcl'] })).rejects.toThrow(
    'files: "tests/*.tcl" matches no file. Write it as a path from tests',
  );
});

test.skipIf(lacks('pytest-3'))('a Python test under another name is named, or run', async ({ repo }) => {
  repo.write({
    'tests/a/conftest.py': '',
    'tests/a/config.xml': '',
    'tests/a/test.py': 'def test_good(): pass\n',
    'tests/a/checks.py': 'def test_bad(): assert False\n',
  });
  const env = { PYTEST_DISABLE_PLUGIN_AUTOLOAD: 1 };
  const pytest = { ...job, command: undefined, pytest: ['pytest-3'], env };
  expect((await runJob(repo, pytest)).reason).toContain('not taken for a test: tests/a/checks.py.');
  expect((await runJob(repo, { ...pytest, files: ['*/{test,checks}.py'] })).reason).toBe(
    '1 of 2 tests failed: a/checks.py::test_bad',
  );
});

const engine = { kind: 'command', query: 'cat' };

test.for([
  [
    'stateless',
    ['a.sql', 'a.reference', 'a.csv', 'b.tcl', 'b.reference', 'c/d.sql', 'c/d.reference'],
    't/b.reference, t/b.tcl, t/c/d.reference, t/c/d.sql',
  ],
  ['sqllogic', ['a.test', 'b.test_slow', 'README.md', 'c/d.sql'], 't/b.test_slow, t/c/'],
  ['performance', ['a.sql', 'b.xm', 'c.yaml', 'README.txt', 'scripts/d.py'], 't/b.xm, t/c.yaml'],
] as const)('%s names what it does not run', async ([kind, files, named], { repo }) => {
  repo.write(Object.fromEntries(files.map((file) => [`t/${file}`, 'a\n'])));
  const { log } = await runJob(
    repo,
    { kind, tests: 't', engine },
    { takeShard: async () => [], request: { tests: ['a'] } },
  );
  expect(log).toContain(`not taken for tests: ${named}.`);
});
