import { expect, test } from 'vitest';
import { buildFlagsOf } from '../../../jobs/engines/clickhouse/build-flags.ts';
import { portableOutput } from '../../../jobs/engines/clickhouse/portable.ts';
import {
  faultRanker,
  faultsAfterTests,
  faultsAfterUpgrade,
  faultsUnderLoad,
} from '../../../jobs/engines/log-faults.ts';
import { turnOf, whySkipped, whySkippedOnBuild } from '../../../jobs/stateless/tags.ts';
import { withoutFinalDrops } from '../../../jobs/stateless/test-text.ts';
import { findException } from '../../../jobs/stateless/verdict.ts';
import { compareSettings } from '../../../jobs/upgrade/settings.ts';
import { clickhouse } from '../../../workflows/presets/clickhouse/preset.ts';

const at = '2026.05.01 10:00:00.123456 [ 77 ] {id} ';
const missingKey = 'Code: 499. DB::Exception: The specified key does not exist';

test.for([
  [`${at}<Fatal> : Logical error: 'x'.`, 'tests load upgrade'],
  [
    `${at}<Error> executeQuery: Code: 49. DB::Exception: x. (LOGICAL_ERROR) (in query: SELECT 1)`,
    'load upgrade',
  ],
  [`${at}<Error> executeQuery: Code: 49, e.displayText() = DB::Exception: x`, 'load upgrade'],
  [
    `${at}<Error> executeQuery: Code: 47. DB::Exception: x (in query: -- was a LOGICAL_ERROR\n-- <Fatal>\nSELECT x)`,
    'upgrade',
  ],
  [`${at}<Error> executeQuery: Code: 47. DB::Exception: In scope SELECT 'Logical error', x`, 'upgrade'],
  [
    `${at}<Debug> executeQuery: (from [::1]:1) -- Code: 49. DB::Exception: x\n-- Segmentation fault\nSELECT 1`,
    '',
  ],
  [`${at}<Debug> executeQuery: (from [::1]:1) SELECT 1\n${at}<Fatal> BaseDaemon: ####`, 'tests load upgrade'],
  [`${at}<Warning> t: Part all_1 is missing, and it is lost forever`, 'tests load upgrade'],
  [`${at}<Debug> t: ${missingKey}`, 'tests load upgrade'],
  [`${at}<Debug> ReadBufferFromS3: ${missingKey}`, ''],
  [`${at}<Information> Application: Received signal 15`, ''],
  ["kv: main.c:3: Assertion `x' failed.", 'load upgrade'],
  ['LOGICAL_ERROR in the journal', 'load upgrade'],
])('the log %j is a fault after: %s', ([log, expected]) => {
  const sets = Object.entries({
    tests: faultsAfterTests,
    load: faultsUnderLoad,
    upgrade: faultsAfterUpgrade,
  });
  const broken = sets.filter(([, rules]) =>
    log
      .split('\n')
      .map(faultRanker(rules))
      .some((rank) => rank >= 0),
  );
  expect(broken.map(([name]) => name).join(' ')).toBe(expected);
});

test.for([
  ['fasttest-only', {}, { fast: true }],
  ['race', { fast: true }, {}],
  ['deadlock', { fast: true }, {}],
  ['distributed', {}, { facilities: ['shard'] }],
  ['global', { facilities: ['zookeeper'] }, { facilities: ['shard'] }],
  ['no-batch', { sharded: true }, {}],
  ['no-s3-storage', { skipTags: ['no-s3-storage'] }, {}],
] as const)('the tag %s skips with %j and not with %j', ([tag, skipping, running]) => {
  const why = (rules) => whySkipped([tag], { skipTags: [], facilities: [], ...rules }, false);
  expect([why(skipping), why(running)]).toEqual([expect.stringContaining(`tagged ${tag}`), undefined]);
});

test("tags skip by the build's own options", () => {
  const flags = buildFlagsOf(
    'BUILD_TYPE\tRelWithDebInfo\nCXX_FLAGS\t-O3 -fsanitize=address,undefined -g\nSYSTEM_PROCESSOR\tx86_64\nUSE_SSL\t1\nUSE_AWS_S3\tON\nUSE_HDFS\t\nUSE_XRAY\tOFF\n',
  );
  const skipping =
    'no-asan no-ubsan no-sanitizers no-release no-cpu-x86_64 use-hdfs use-xray use_jemalloc'.split(' ');
  const running = 'no-tsan no-debug no-cpu-aarch64 use-ssl use-aws-s3 use_ssl no-parallel'.split(' ');
  expect([...skipping, ...running].filter((tag) => whySkippedOnBuild([tag], flags))).toEqual(skipping);
  expect(buildFlagsOf('BUILD_TYPE\tDebug\n')).toEqual(['debug']);
});

test('a post-run check runs after those that run alone', () => {
  expect([['long'], ['no-parallel'], ['sequential'], ['no-parallel', 'post-run-check']].map(turnOf)).toEqual([
    0, 1, 1, 2,
  ]);
});

test.for([
  ['Code: 1. DB::Exception: x', true],
  ['DB::NetException: x', true],
  ['ErrnoException', true],
  ['ExceptionWhileProcessing\nQueryException\nlast_Exception', false],
  ['X-ClickHouse-Exception-Code: 62\nDB::Exception: x', false],
] as const)('%j has an exception: %s', ([output, expected]) => {
  expect(findException(Buffer.from(output)) >= 0).toBe(expected);
});

test.for([
  ['ci-7 ci-70 my-ci-7', 'localhost ci-70 my-ci-7'],
  ['ci-7\t40001\nPORT 40001\n40001\nPORT 400012', 'localhost\t9000\nPORT 9000\n40001\nPORT 400012'],
  ['/jobs/ci-7/data/store', '/var/lib/clickhouse/store'],
])('the output %j is compared as %j', ([output, expected]) => {
  expect(portableOutput(output, { hostname: 'ci-7', tcpPort: 40001, data: '/jobs/ci-7/data' })).toBe(
    expected,
  );
});

test.for([
  [
    'DROP TABLE IF EXISTS t; CREATE t;\ndrop table t;\nDROP VIEW v SYNC\n',
    'DROP TABLE IF EXISTS t; CREATE t;\n\n',
  ],
  ['SELECT x; -- { serverError 47 }\nDROP TABLE t; -- done\n', 'SELECT x; -- { serverError 47 }\n -- done\n'],
  ['DROP TABLE t; SELECT 1;', 'DROP TABLE t; SELECT 1;'],
  ['ALTER TABLE t DROP COLUMN x; DROP USER u;', 'ALTER TABLE t DROP COLUMN x; DROP USER u;'],
])('before an upgrade %j runs as %j', ([sql, expected]) => {
  expect(withoutFinalDrops(Buffer.from(sql)).toString()).toBe(expected);
});

test.for([
  ['fresh', [], [], 'passed'],
  ['fresh', [], ['other'], 'failed'],
  ['fresh', ['fresh'], ['fresh'], 'passed'],
  ['merge_tree.fresh', [], ['other'], 'passed'],
  ['merge_tree.fresh', ['fresh'], ['fresh', 'merge_tree.other'], 'failed'],
] as const)(
  'the new setting %s, with %j declared and the history %j, has %s',
  ([name, declared, history, status]) => {
    expect(compareSettings(new Map(), new Map([[name, '1']]), declared, history).status).toBe(status);
  },
);

test("only the preset's fast test has the fast test's configs", () => {
  const [{ jobs }] = clickhouse().workflows;
  expect(jobs.filter((job) => JSON.stringify(job).includes('--fast-test')).map(({ name }) => name)).toEqual([
    'Fast test',
  ]);
});
