import { expect } from 'vitest';
import { leavesOf } from '../../reports/result.ts';
import { test } from '../support/fixtures.ts';
import { inQuarantine, runJob } from '../support/jobs.ts';
import { lacks } from '../support/programs.ts';
import { byName } from '../support/repository.ts';

const testsOf = ({ children }) => byName(leavesOf(children));
const red = (text: string) => ({ status: 'failed', reason: expect.stringContaining(text) });
const unexcused = (job) =>
  leavesOf(inQuarantine(job).children)
    .filter(({ status, quarantined }) => status === 'failed' && !quarantined)
    .map(({ name }) => name)
    .sort();

const source = `
#include <gtest/gtest.h>
#include <unistd.h>
static bool planted() { return getenv("PLANTED"); }
TEST(Sum, Wrong) { EXPECT_EQ(planted() ? 3 : 2, 2); }
TEST(Sum, Crash) { if (planted()) abort(); }
TEST(Sum, Quits) { if (planted()) _exit(0); }
TEST(Sum, Last) { printf("no newline"); }
TEST(Sum, DISABLED_Old) { FAIL(); }
TEST(Wait, Stuck) { if (planted()) pause(); }
TEST(Wait, Skips) { GTEST_SKIP() << "not here"; }
struct Each : testing::TestWithParam<int> {};
TEST_P(Each, Odd) { EXPECT_TRUE(!planted() || GetParam() % 2); }
INSTANTIATE_TEST_SUITE_P(Small, Each, testing::Values(1, 2));
struct Machine : testing::Environment {
  void SetUp() override { if (getenv("NO_GPU")) GTEST_SKIP() << "no GPU"; }
  void TearDown() override { if (getenv("LEAKS")) FAIL() << "files are left"; }
};
auto *machine = testing::AddGlobalTestEnvironment(new Machine);
`;

test.skipIf(lacks('g++', '/usr/include/gtest/gtest.h'))(
  'GoogleTest goes on past a crash and a hang',
  async ({ repo }) => {
    const unit = { kind: 'unit', needs: ['Build'], gtest: ['unit_tests*'] };
    const command = 'g++ tests.cpp -lgtest -lgtest_main -o unit_tests && cp unit_tests "$FORKWRIGHT_OUT"';
    repo
      .jobs([
        { name: 'Build', kind: 'build', command },
        { ...unit, name: 'Clean', shards: 2 },
        { ...unit, name: 'Planted', env: { PLANTED: 1 }, testTimeout: '4s' },
        { ...unit, name: 'Missing', gtest: ['other'] },
      ])
      .commit({ 'tests.cpp': source });
    const jobs = await repo.run();
    const shards = [jobs['Clean (1/2)'], jobs['Clean (2/2)']];
    expect(shards).toMatchObject([{ status: 'passed' }, { status: 'passed' }]);
    expect(leavesOf(shards)).toHaveLength(9);
    expect(jobs.Planted.status).toBe('failed');
    expect(testsOf(jobs.Planted)).toMatchObject({
      'Sum.Wrong': red('tests.cpp:5: Expected equality'),
      'Sum.Crash': red('SIGABRT'),
      'Sum.Quits': red('exit code 0'),
      'Sum.Last': { status: 'passed' },
      'Sum.DISABLED_Old': { status: 'skipped' },
      'Wait.Stuck': red('hung'),
      'Wait.Skips': { status: 'skipped', reason: expect.stringContaining('not here') },
      'Small/Each.Odd/0': { status: 'passed' },
      'Small/Each.Odd/1': { status: 'failed' },
    });
    expect(jobs.Missing).toMatchObject({
      status: 'error',
      reason: expect.stringContaining('no test program'),
    });
    expect.soft(unexcused(jobs.Planted)).toEqual(['Sum.Crash', 'Sum.Quits', 'Wait.Stuck']);

    const run = (env: object, tests: string[]) =>
      runJob(repo, { kind: 'unit', gtest: ['unit_tests'], env }, { request: { tests } });
    const skipped = await run({ NO_GPU: 1 }, ['Wait.*']);
    expect.soft(skipped.status).toBe('skipped');
    expect.soft(leavesOf(skipped.children)).toMatchObject([
      { name: 'Wait.Stuck', status: 'skipped', reason: expect.stringMatching(/tests.cpp:\d+: no GPU$/) },
      { name: 'Wait.Skips', status: 'skipped' },
    ]);
    const leaky = await run({ PLANTED: 1, LEAKS: 1 }, ['Sum.Wrong']);
    expect(unexcused(leaky)).toEqual(['Sum']);
    expect(testsOf(leaky).Sum).toMatchObject(red('files are left'));
  },
);

test.skipIf(lacks('cmake', 'ctest', 'make'))(
  'CTest says why a test failed, and a missing program is no skip',
  async ({ repo }) => {
    const job = { name: 'Unit', kind: 'unit', command: 'cmake -B build .', ctest: 'build' };
    repo.jobs([job]).commit({
      '.gitignore': 'build',
      'CMakeLists.txt': `cmake_minimum_required(VERSION 3.21)
      project(engine NONE)
      enable_testing()
      add_test(NAME good COMMAND true)
      add_test(NAME wrong COMMAND sh -c "echo off by one; false")
      add_test(NAME absent COMMAND no-such-program)
      add_test(NAME stuck COMMAND sleep 600)
      add_test(NAME skips COMMAND sh -c "exit 77")
      add_test(NAME off COMMAND false)
      set_tests_properties(stuck PROPERTIES TIMEOUT 1)
      set_tests_properties(skips PROPERTIES SKIP_RETURN_CODE 77)
      set_tests_properties(off PROPERTIES DISABLED ON)`,
    });
    const { Unit } = await repo.run();
    expect(Unit.status).toBe('failed');
    expect(testsOf(Unit)).toMatchObject({
      good: { status: 'passed' },
      wrong: { status: 'failed', info: expect.stringContaining('off by one') },
      absent: red('Unable to find executable'),
      stuck: red('Timeout'),
      skips: { status: 'skipped' },
      off: { status: 'skipped' },
    });
    expect(unexcused(Unit)).toEqual(['absent', 'stuck']);
    expect((await repo.run('--test', 'good')).Unit).toMatchObject({
      status: 'passed',
      children: [{ name: 'good' }],
    });
  },
);
