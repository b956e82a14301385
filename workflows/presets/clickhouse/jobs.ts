import { build } from '../../../jobs/build/kind.ts';
import { clickbench } from '../../../jobs/clickbench/kind.ts';
import { compatibility } from '../../../jobs/compatibility/kind.ts';
import type { JobConfig } from '../../../jobs/config/job-config.ts';
import { docs } from '../../../jobs/docs/kind.ts';
import { fuzz } from '../../../jobs/fuzz/kind.ts';
import { image } from '../../../jobs/image/kind.ts';
import { install } from '../../../jobs/install/kind.ts';
import { integration } from '../../../jobs/integration/kind.ts';
import { performance } from '../../../jobs/performance/kind.ts';
import { sqllogic } from '../../../jobs/sqllogic/kind.ts';
import { bugfixValidation, fastTest, flakyCheck, stateful, stateless } from '../../../jobs/stateless/kind.ts';
import { stress } from '../../../jobs/stress/kind.ts';
import { style } from '../../../jobs/style/kind.ts';
import { unit } from '../../../jobs/unit/kind.ts';
import { upgrade } from '../../../jobs/upgrade/kind.ts';
import * as scripts from './scripts.ts';

const sanitizers = ['asan', 'tsan', 'msan', 'ubsan'];
const on = (...sanitizer: string[]) => ({ matrix: { sanitizer }, needs: ['Build'] });
const onRelease = { needs: ['Build (release)'] };

const engine = { kind: 'clickhouse', startTimeout: '5m', stopTimeout: '5m' } as const;
// Tests reach the one server as many shards, by 127.0.0.2 and up. Some read its log from system.text_log.
const testServer = (...flags: string[]) =>
  ({
    ...engine,
    prepare: scripts.installTestConfigs(...flags),
    loopbacks: 16,
    logLevel: 'trace',
    standardPorts: true,
  }) as const;

/** How tests name upstream's object storage, and the disks of the configs that are left out with it. */
const objectStorage = [
  ':11111',
  's3_conn',
  's3_disk',
  "'s3_cache",
  's3_no_cache',
  "'s3_plain",
  'local_remote',
  "'local_cache",
  "'local_disk",
  'policy_02961',
  'policy_03755',
  'disk_cache_03517',
  'disk_encrypted_03517',
];

const suite = {
  tests: 'tests/queries/0_stateless',
  engine: testServer(),
  skipContaining: objectStorage,
  facilities: ['zookeeper', 'replica', 'shard'] as ('zookeeper' | 'replica' | 'shard')[],
  inputs: ['tests/config', 'tests/queries', 'programs/server/*.xml'],
};

const randomSettings = {
  max_threads: [1, 2, 3, 32],
  max_block_size: [8000, 65409, 100_000],
  max_insert_threads: [1, 2, 3],
  max_read_buffer_size: [500_000, 1_048_576],
  group_by_two_level_threshold: [1, 100_000, 1_000_000],
  distributed_aggregation_memory_efficient: [0, 1],
  input_format_parallel_parsing: [0, 1],
  output_format_parallel_formatting: [0, 1],
  optimize_read_in_order: [0, 1],
  optimize_aggregation_in_order: [0, 1],
  prefer_localhost_replica: [0, 1],
  use_uncompressed_cache: [0, 1],
};

const compiled = {
  inputs: [
    'CMakeLists.txt',
    'PreLoad.cmake',
    'cmake',
    '.gitmodules',
    'base',
    'contrib',
    'programs',
    'rust',
    'src',
    'utils',
    'packages',
  ],
  env: { CC: 'clang' },
  submodules: true,
  keep: ['build_ci'],
  when: { changed: ['!docs/**', '!**/*.md'] },
};

const builds = [
  style({
    files: ['base', 'programs', 'src'],
    rules: ['conflict-markers', 'case-clash'],
    linters: {
      'C++': scripts.styleScript('check_cpp.sh', 'check-style'),
      Various: scripts.styleScript('various_checks.sh', 'check-whitespaces'),
    },
    when: { onHold: true },
  }),
  docs({ files: ['docs'], ignoreLinks: ['/**'], allowFailure: true, when: { changed: ['docs/**'] } }),
  build({
    ...compiled,
    name: 'Fast build',
    description: 'Compiles the code with few libraries, for the fast test',
    command: scripts.fastBuild,
  }),
  fastTest({ ...suite, needs: ['Fast build'], engine: testServer('--fast-test') }),
  build({
    ...compiled,
    matrix: { sanitizer: ['release', 'debug', ...sanitizers] },
    after: ['Style check', 'Fast test'],
    command: scripts.fullBuild,
  }),
];

const tests = [
  unit({ ...on(...sanitizers), gtest: ['unit_tests_dbms'], env: { GTEST_FILTER: '-FunctionsStress.*' } }),
  stateless({ ...on('release', 'debug', ...sanitizers), ...suite, shards: 4, randomSettings }),
  stateful({ ...on('release', 'asan', 'tsan'), ...suite, setup: '.forkwright/stateful.sh' }),
  flakyCheck({ ...on('asan'), ...suite, randomSettings }),
  bugfixValidation({ ...onRelease, ...suite }),
  integration({
    ...on('release', 'asan', 'tsan'),
    shards: 6,
    tests: 'tests/integration',
    binary: 'clickhouse',
    pytest: ['sh', '-c', scripts.pytest, 'pytest'],
    env: { CLICKHOUSE_TESTS_BASE_CONFIG_DIR: 'programs/server' },
    // One folder takes over an hour.
    spread: 'file',
    // Importing them all takes minutes.
    listBy: 'source',
    // The tests of two jobs would give their containers the same names.
    exclusive: true,
    serial: ['test_server_overload/'],
  }),
  stress({ ...on('debug', ...sanitizers), ...suite, hangTimeout: '10m' }),
  upgrade({
    ...on('release', 'asan'),
    // The tree's test configs may name what the last release does not know.
    engine,
    tests: suite.tests,
    skipContaining: objectStorage,
    settleTime: '60s',
    // Tests leave tables that point nowhere, and mutations that are meant to fail.
    allowInLogs: [
      'Cancelled merging parts',
      'Cancelled mutating parts',
      'TABLE_IS_READ_ONLY',
      'UNKNOWN_DATABASE',
      'UNKNOWN_TABLE',
      'NETWORK_ERROR',
      'DirectoryMonitor',
      'DistributedInsertQueue',
      'TOO_MANY_PARTS',
      'Cannot parse string',
    ],
  }),
  fuzz({
    ...on('debug', ...sanitizers),
    name: 'AST fuzzer',
    description: "Mutates the stateless tests' queries, and checks that the server survives",
    engine,
    inputs: [suite.tests],
    command: scripts.astFuzzer,
  }),
  fuzz({
    ...onRelease,
    name: 'SQLancer',
    description: 'Looks for wrong answers to generated queries',
    engine,
    command: scripts.sqlancer,
  }),
  sqllogic({ ...onRelease, engine, tests: '.forkwright/sqltest' }),
];

const releaseChecks = [
  performance({
    ...onRelease,
    name: 'Performance Comparison',
    tests: 'tests/performance',
    // Tests read their queries from the benchmarks, which older trees do not have.
    inputs: ['tests/{performance,benchmarks}/**'],
    engine,
    shards: 4,
    allowFailure: true,
  }),
  clickbench({
    ...onRelease,
    name: 'ClickBench',
    engine,
    tests: '.forkwright/clickbench',
    dataset: 'hits.tsv',
  }),
  compatibility({ ...onRelease, glibc: '2.18', binaries: ['clickhouse'] }),
  install({
    ...onRelease,
    packages: ['packages/clickhouse-{common-static,server,client}[-_][0-9]*.{deb,rpm,tgz}'],
    command: scripts.installedPrograms,
  }),
  image({
    ...onRelease,
    name: 'Docker server image',
    repository: 'clickhouse-server',
    folder: 'docker/server',
    inputs: ['docker/server'],
    instructions: scripts.serverImage,
    smoke: 'clickhouse-client --query "SELECT 1"',
  }),
  image({
    ...onRelease,
    name: 'Docker keeper image',
    description: 'Builds the Keeper image and starts it',
    repository: 'clickhouse-keeper',
    folder: 'docker/keeper',
    inputs: ['docker/keeper'],
    instructions: scripts.keeperImage,
    smoke: scripts.keeperAnswers,
  }),
];

/** Every check, as a pull request runs it. */
export const allJobs: readonly JobConfig[] = [...builds, ...tests, ...releaseChecks];

/** The jobs that need what upstream keeps outside its tree, the field that names it, and what that is. */
export const outsideNeeds: Record<string, [field: string, what: string]> = {
  'Stateful tests': ['setup', 'a script that loads the data sets'],
  SQLancer: ['env.SQLANCER_JAR', "the path of SQLancer's jar on the runners"],
  SQLTest: ['tests', "a folder of tests in sqllogictest's format"],
  ClickBench: ['tests', 'the folder of its queries, and "dataset" to its rows'],
};
