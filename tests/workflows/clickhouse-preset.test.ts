import { expect } from 'vitest';
import { clickhouse } from '../../index.ts';
import { matchesName } from '../../infra/text/globs.ts';
import { parseConfig } from '../../workflows/load/parse.ts';
import { clickhouseTree } from '../support/clickhouse-tree.ts';
import { test } from '../support/fixtures.ts';
import { lacks } from '../support/programs.ts';
import { byName } from '../support/repository.ts';

const checked = (options) => parseConfig(JSON.stringify(clickhouse(options)), 'config.ts');
const jobsOf = (options, workflow = 'PR') => byName(byName(checked(options).workflows)[workflow].jobs);
const checksIn = (jobs) => [...new Set(jobs.map(({ name }) => name.replace(/ \(.*/, '')))];
const running = (jobs) => checksIn(jobs.filter((job) => job.action !== 'skip'));

test("init in ClickHouse's tree plans every check of upstream's table", async ({ repo }) => {
  repo.commit(clickhouseTree);
  await repo.forkwright('init');
  const text = repo.read('.forkwright/config.ts');
  expect(text).toContain("defaultBranch: 'main'");
  expect(text.split('\n').length).toBeLessThan(22);
  const plan = async (...args: string[]) => (await repo.json('plan', ...args)).jobs;
  const jobs = await plan();
  expect(checksIn(jobs).join(', ')).toBe(
    'Style check, Docs check, Fast build, Fast test, Build, Unit tests, Stateless tests, Stateful tests, Flaky check, ' +
      'Bugfix validation, Integration tests, Stress test, Upgrade check, AST fuzzer, SQLancer, SQLTest, Performance Comparison, ' +
      'ClickBench, Compatibility check, Install packages, Docker server image, Docker keeper image',
  );
  expect(byName(jobs).SQLancer.reason).toContain('env.SQLANCER_JAR');
  expect(running(await plan('--label', 'do not test'))).toEqual(['Style check']);
  repo.commit();
  repo.write({ 'docs/index.md': '# More\n' });
  expect(running(await plan('--base', 'HEAD'))).toEqual(['Style check', 'Docs check']);
  repo.git('tag', 'v25.8.1.1-lts');
  expect(running(await plan('Release'))).toContain('Upgrade check');
});

test('init skips the checks whose folders a fork has dropped, and finds its images', async ({ repo }) => {
  repo.commit({
    ...clickhouseTree,
    'docker/images.json': '{"docker/base": {"name": "fork/integration-test", "dependent": []}}',
    'docker/base/Dockerfile': 'FROM scratch\n',
  });
  repo.commit({
    'tests/performance': null,
    packages: null,
    'ci/defs/defs.py': 'class ToolSet:\n    COMPILER_C = "clang-21"\n',
    'programs/CMakeLists.txt': 'add_custom_target (proton-bundle ALL)\n',
  });
  await repo.forkwright('init');
  const jobs = byName((await repo.json('plan', 'Master')).jobs);
  expect(jobs['Performance Comparison (1/4)'].reason).toBe('there is no tests/performance');
  expect(jobs['Install packages'].reason).toBe('the build makes no packages');
  expect(repo.read('.forkwright/config.ts')).toMatch(/compiler: 'clang-21',\s+program: 'proton',/);
  expect(jobs).toHaveProperty(['Image fork/integration-test']);
});

test('each branch has one workflow for its pull requests and one for its pushes', () => {
  const takers = (options, trigger: string, branch: string) =>
    checked(options).workflows.flatMap(({ name, on }) =>
      on[trigger] && matchesName(on[trigger].branches, branch) ? name : [],
    );
  const bases = ['master', 'feature', '25.3', 'release/24.10'];
  expect(bases.map((base) => takers({}, 'pullRequest', base))).toEqual([
    ['PR'],
    ['PR'],
    ['Backport'],
    ['Backport'],
  ]);
  expect(bases.map((base) => takers({}, 'push', base))).toEqual([['Master'], [], ['Release'], ['Release']]);
  const own = { releaseBranches: ['lts-*', '!lts-1'] };
  expect(['lts-1', 'lts-2', '25.3'].map((base) => takers(own, 'pullRequest', base))).toEqual([
    ['Backport'],
    ['Backport'],
    ['PR'],
  ]);
  expect(JSON.stringify(clickhouse())).not.toMatch(/:\/\/|amazonaws|\.(com|io)\b|[" ]clickhouse\//);
});

test('a fork drops, changes and adds jobs without copying the rest', () => {
  const options = {
    sanitizers: ['tsan'],
    jobs: {
      '*': { pool: 'large' },
      'Fast build': false,
      Build: { env: { CMAKE_FLAGS: '-DX=1' } },
      'Stress test': (job) => ({ ...job, duration: '1m' }),
      SQLancer: { env: { SQLANCER_JAR: '/opt/sqlancer.jar' } },
    },
    add: [
      { name: 'Ours', needs: ['Build (release)'], command: 'true' },
      { name: 'After ours', needs: ['Ours'], after: ['Build (msan)'], command: 'true' },
    ],
    workflows: { Master: false, Release: { jobs: { 'Stress test': { clients: 2 } } } },
  };
  const jobs = jobsOf(options);
  expect(jobs.Build).toMatchObject({
    pool: 'large',
    after: ['Style check'],
    env: { CC: 'clang', CMAKE_FLAGS: '-DX=1' },
    matrix: { sanitizer: ['release', 'tsan'] },
  });
  expect([jobs['Fast test'], jobs['Flaky check'], jobs.SQLancer.when, jobs.Ours.command]).toEqual([
    undefined,
    undefined,
    undefined,
    'true',
  ]);
  expect(jobsOf(options, 'Release')['Stress test'].options).toMatchObject({ duration: '1m', clients: 2 });
  expect(checked(options).workflows.map(({ name }) => name)).toEqual([
    'PR',
    'Merge queue',
    'Backport',
    'Release',
  ]);
  expect(() => checked({ jobs: { 'Stres test': false } })).toThrow('Did you mean "Stress test"?');
  expect(() => checked({ sanitizer: [] })).toThrow('Did you mean "sanitizers"?');
});

test.skipIf(
  lacks('clang', 'cmake', 'ninja', 'pytest', '/usr/sbin/clickhouse-server', '/usr/bin/clickhouse-client'),
)("the preset's commands build, test and package the skeleton", async ({ repo }) => {
  const config = clickhouse({
    jobs: {
      'Integration tests': { shards: 1, env: { IMAGE_FORK_INTEGRATION_TEST_TAG: '0f-amd64' } },
      'Compatibility check': { glibc: '99' },
    },
  });
  repo.commit({ ...clickhouseTree, '.forkwright/config.json': JSON.stringify(config) });
  const names = [
    'Style check',
    'Fast test',
    'Build (asan)',
    'Integration tests (release)',
    'Compatibility check',
    'Install packages',
  ];
  const jobs = await repo.run(...names.flatMap((name) => ['--job', name]), '--artifacts', '../out');
  expect(Object.values(jobs).filter((job) => job.status !== 'passed')).toEqual([]);
  expect(jobs['Install packages'].children[0].name).toMatch(/^packages\/clickhouse-server-25.9.1.1-/);
  expect(repo.read('../out/Build (asan)/unit_tests_dbms')).toContain('__asan_init');
  expect(repo.git('status', '--short')).toBe('');
  const untidy = await repo.write({ 'programs/other.c': 'goto' }).run('--job', 'Style check');
  expect(untidy['Style check'].status).toBe('failed');
});
