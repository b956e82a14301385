import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { expect } from 'vitest';
import { render } from '../../jobs/stateless/template.ts';
import { testFilter } from '../../jobs/suites/selection.ts';
import { test } from '../support/fixtures.ts';
import { runJob } from '../support/jobs.ts';
import { corpus, lacks, noCorpus } from '../support/programs.ts';

const noClickHouse = lacks('clickhouse-server', 'clickhouse-client');
/** An engine whose language is the shell's. */
const job = { kind: 'stateless', tests: 't', engine: { kind: 'command', query: "sed '/^--/d' | sh" } };
const verdicts = (tests) =>
  Object.fromEntries(Object.values(tests).map((each: any) => [each.name, each.status]));

/** Each test's file and, unless it is null, its reference. */
function suite(tests: Record<string, [string | Buffer, string | Buffer | null]>) {
  const files = Object.entries(tests).flatMap(([file, [text, reference]]) => [
    [`t/${file}`, text],
    [`t/${file.split('.')[0]}.reference`, reference],
  ]);
  return Object.fromEntries(files);
}

test.skipIf(noCorpus || noClickHouse)(
  "upstream's tests get the expected verdicts on ClickHouse",
  async ({ repo }) => {
    cpSync(corpus('stateless'), repo.path('t'), { recursive: true });
    repo.jobs([{ name: 'Stateless', ...job, engine: { kind: 'clickhouse', timezone: 'Europe/Moscow' } }]);
    const { Stateless } = await repo.run();
    expect(verdicts(Stateless.children)).toEqual(
      JSON.parse(readFileSync(corpus('stateless.expected.json'), 'utf8')),
    );
  },
);

test.skipIf(noCorpus)("upstream's templates render as Jinja2 renders them", async () => {
  const files = readdirSync(corpus('templates')).filter((file) => file.endsWith('.j2'));
  const read = (file: string) => readFileSync(corpus('templates', file), 'utf8');
  expect(files).not.toEqual([]);
  for (const file of files)
    expect(await render(read(file), file)).toBe(read(file.replace(/j2$/, 'rendered')));
});

test.skipIf(noClickHouse)(
  'on ClickHouse a test has its own database, hints, settings and loaded data',
  async ({ repo }) => {
    const table =
      'CREATE TABLE {CLICKHOUSE_DATABASE:Identifier}.t (x UInt8) ENGINE = Memory; SELECT currentDatabase(), count() FROM t;';
    repo.write({
      'shell_config.sh': `CLICKHOUSE_CLIENT_OPT0+=" --port=\${CLICKHOUSE_PORT_TCP} --host=$CLICKHOUSE_HOST"
        : "\${CLICKHOUSE_CLIENT:=clickhouse-client $CLICKHOUSE_CLIENT_OPT0 $CLICKHOUSE_CLIENT_OPT}"`,
      'load.sql': 'CREATE TABLE hits ENGINE = Log AS SELECT number FROM numbers(5);',
      ...suite({
        'a.sql': [table, 'default\t0\n'],
        'b.sql': [table, 'default\t0\n'],
        'hint.sql': ['SELECT throwIf(1); -- { serverError 395 }\nSELECT count() FROM default.hits;', '5\n'],
        'unexpected.sql': ['SELECT throwIf(1);', ''],
        'feature.sql': ['-- Tags: use-nothing\nSELECT throwIf(1);', ''],
        'warned.sql': [
          `CREATE TABLE w (x UInt8) ENGINE = MergeTree ORDER BY x;
          ${'INSERT INTO w SELECT 1; ALTER TABLE w DETACH PARTITION tuple(); DETACH TABLE w; ATTACH TABLE w;'.repeat(2)}`,
          '',
        ],
        // The server goes on with a query whose client has gone.
        'lingers.sh': [
          `# Tags: post-run-check
          exec 3<>/dev/tcp/127.0.0.1/$CLICKHOUSE_PORT_HTTP
          printf 'GET /?query=SELECT+sleep(2) HTTP/1.0\\r\\n\\r\\n' >&3
          until $CLICKHOUSE_CLIENT -q 'SHOW PROCESSLIST' | grep -q sleep; do :; done`,
          '',
        ],
        'port.sh': [
          'printf "localhost\\t$CLICKHOUSE_PORT_TCP\\n"; echo $CLICKHOUSE_TEST_TIMEOUT',
          'localhost\t9000\n600\n',
        ],
        'parts.sh': [
          'CLICKHOUSE_CLIENT_OPT=--max_block_size=9; . shell_config.sh; $CLICKHOUSE_CLIENT -q "SELECT value FROM system.settings WHERE name = \'max_block_size\'"',
          '9\n',
        ],
        'script.sh': [
          `$CLICKHOUSE_CLIENT -q "SELECT currentDatabase() = '$CLICKHOUSE_DATABASE', value FROM system.settings WHERE name = 'max_block_size'"`,
          '1\t7\n',
        ],
      }),
    });
    const { tests, reason } = await runJob(repo, {
      ...job,
      engine: { kind: 'clickhouse' },
      hangTimeout: '300ms',
      stateful: true,
      setup: 'load.sql',
      randomSettings: { max_block_size: [7] },
    });
    expect(verdicts(tests)).toEqual({
      a: 'passed',
      b: 'passed',
      feature: 'skipped',
      hint: 'passed',
      lingers: 'passed',
      parts: 'passed',
      port: 'passed',
      warned: 'failed',
      script: 'passed',
      unexpected: 'failed',
    });
    expect(tests.unexpected.reason).toMatch(/^exit code \d+: Code: 395/);
    expect(tests.warned.reason).toMatch(/^it wrote to standard error: <Warning>/);
    expect(reason).toMatch(/^a query hangs: SELECT sleep\(2\).*300ms after the tests/);
  },
);

test("verdicts follow upstream's order, and say why", async ({ repo }) => {
  repo.write(
    suite({
      'exit.sql': ['echo @@SKIP@@; echo oh >&2; exit 3', ''],
      'stderr.sql': ['echo @@SKIP@@; echo oh >&2', ''],
      'exception.sql': ['echo DB::Exception @@SKIP@@', 'DB::Exception @@SKIP@@\n'],
      'skip.sql': ['echo @@SKIP@@: no disk', null],
      'unjudged.sql': ['echo 1', null],
      'differs.sql': ['seq 9', '1\n2\n3\n4\n5\n6\n7\nx\n9\n'],
      'newline.sql': ['echo 1', '1'],
      'bytes.sql': ["printf '\\377'", Buffer.of(0xfe)],
      'endings.sql': ['echo 1\n', '1\r\n'],
      'windows.sql': ['\ufeffecho 1\r\n', '\ufeff1\r\n'],
      'wide.sql': [Buffer.from('\ufeffecho é\n', 'utf16le'), 'é\n'],
      'windows script.sh': [
        '#!/bin/sh\r\nbasename "$0"\r\nls -A "$CLICKHOUSE_TMP"; echo $CLICKHOUSE_DATABASE\r\n',
        'windows script.sh\ndefault\n',
      ],
      'stranger.py': ['#!/usr/bin/env no-such-python\n', ''],
      'template.sql.j2': [
        "{% for a, b in product([1, 2], 'xy') %}echo {{ a }}{{ b }}\n{% endfor %}",
        '1x\n1y\n2x\n2y\n',
      ],
      'broken.sql.j2': ['\n{% for %}', ''],
    }),
  );
  const { tests, status } = await runJob(repo, job);
  expect(status).toBe('failed');
  expect(
    Object.fromEntries(
      Object.values(tests).map((each) => [each.name, `${each.status}: ${each.reason ?? ''}`]),
    ),
  ).toEqual({
    exit: 'failed: exit code 3: oh',
    stderr: 'failed: it wrote to standard error: oh',
    exception: 'failed: its output has the word "Exception"',
    skip: 'skipped: no disk',
    unjudged: 'error: there is no t/unjudged.reference. --update-references writes it',
    differs: 'failed: its output differs from the reference',
    newline: 'failed: its output differs from the reference',
    bytes: 'failed: its output differs from the reference',
    endings: 'failed: its output differs from the reference only in line endings or encoding',
    windows: 'passed: ',
    wide: 'passed: ',
    'windows script': 'passed: ',
    stranger: 'error: t/stranger.py needs no-such-python, which is not installed',
    template: 'passed: ',
    broken: expect.stringMatching(/^error: syntax error.*t\/broken.sql.j2:2/),
  });
  expect(tests.differs.info).toBe(
    '--- t/differs.reference\n+++ output\n@@ -5,5 +5,5 @@\n 5\n 6\n 7\n-x\n+8\n 9',
  );
});

test('an odd file is one test, and a fatal line in the log fails the job', async ({ repo }) => {
  repo.write(suite({ 'twin.sql': ['echo 1', '1\n'], 'twin.sh': ['echo 1', '1\n'] }));
  symlinkSync('loop.sql', repo.path('t/loop.sql'));
  const start = 'echo "<Fatal> oh"; touch "$ENGINE_DATA/up"; exec sleep 600';
  const served = { ...job, engine: { ...job.engine, start, ready: 'test -e "$ENGINE_DATA/up"' } };
  const { tests, reason } = await runJob(repo, served);
  expect(verdicts(tests)).toEqual({ loop: 'error', 'twin.sh': 'passed', 'twin.sql': 'passed' });
  expect(reason).toMatch(/^the log has: <Fatal> oh/);
  const allowed = await runJob(repo, { ...served, allowInLogs: ['oh'] }, { request: { tests: ['twin'] } });
  expect(allowed.status).toBe('passed');
});

test('tags select, and a no-parallel test has the engine to itself', async ({ repo }) => {
  const tagged = [
    'long',
    'no-fasttest',
    'disabled',
    'stateful',
    'no-asan',
    'no-tsan',
    'zookeeper',
    'shard',
    'mine',
  ];
  const busy = 'touch busy.$$; sleep 0.05; rm busy.$$';
  repo.write({
    ...suite(
      Object.fromEntries(
        tagged.map((tag) => [`${tag}.sql`, [`-- A test\n-- Tags: other, ${tag}\n${busy}`, '']]),
      ),
    ),
    ...suite({
      'off.sql': ['', ''],
      'alone.sh': ['# Tags: no-parallel\nsleep 0.02; find . -name "busy.*"', ''],
    }),
    't/off.disabled': '',
  });
  const passing = async (fields, rest?) =>
    (await runJob(repo, { ...job, workers: 8, ...fields }, rest)).children.flatMap((each) =>
      each.status === 'passed' ? each.name : [],
    );
  expect(await passing({})).toEqual(['alone', 'long', 'mine', 'no-asan', 'no-fasttest', 'no-tsan']);
  expect(
    await passing(
      { fast: true, skipTags: ['mine'], facilities: ['shard'] },
      { matrix: { sanitizer: 'asan' } },
    ),
  ).toEqual(['alone', 'no-tsan', 'shard']);
  expect(await passing({ stateful: true })).toEqual(['stateful']);
});

test('shards run each test once, as listed, and one with nothing to run is an error', async ({ repo }) => {
  repo.write(suite(Object.fromEntries([...'abcde'].map((name) => [`${name}.sql`, ['', '']]))));
  repo.write({
    't/e.disabled': '',
    'one/a.sql': '',
    'one/a.reference': '',
    'off/a.sql': '-- Tags: disabled',
  });
  repo.jobs([
    { name: 'Split', ...job, shards: 2 },
    { name: 'Thin', ...job, tests: 'one', shards: 2 },
    { name: 'Off', ...job, tests: 'off' },
  ]);
  const listed = await repo.json('tests', 'Split');
  expect(listed.at(-1)).toEqual({ name: 'e', shard: expect.any(Number), skip: 'turned off by e.disabled' });
  const jobs = await repo.run();
  for (const shard of [1, 2])
    expect(jobs[`Split (${shard}/2)`].children.map((each) => each.name)).toEqual(
      listed.filter((row) => row.shard === shard).map((row) => row.name),
    );
  expect(jobs['Thin (2/2)']).toMatchObject({
    status: 'error',
    reason: expect.stringContaining('it ran no test'),
  });
  expect(jobs.Off).toMatchObject({ status: 'error', reason: expect.stringContaining('tagged disabled') });
});

test('--update-references writes those of the chosen tests that ran well', async ({ repo }) => {
  repo.write(
    suite({
      'x_new.sql': ['echo 1', null],
      'x_old.sql': ['echo 2', '0\n'],
      'x_bad.sql': ['echo 3; exit 1', '0\n'],
      'y.sql': ['echo 4', '0\n'],
    }),
  );
  await repo.jobs([{ name: 'Job', ...job }]).run('--update-references', '--test', 'x_');
  expect(['x_new', 'x_old', 'x_bad', 'y'].map((name) => repo.read(`t/${name}.reference`))).toEqual([
    '1\n',
    '2\n',
    '0\n',
    '0\n',
  ]);
  expect(await runJob(repo, job, { request: { tests: ['z'] } })).toMatchObject({
    status: 'error',
    reason: 'no test in t matches --test z',
  });
});

test('--test takes a part of a name, a glob or a regular expression', () => {
  const names = ['00001_select', '00002_join', '00010_join(a)'];
  const picked = (pattern: string) =>
    names.filter(testFilter([pattern])).map((name) => Number.parseInt(name, 10));
  expect(['join', '00001*', '*join', '^0000[12]', 'sel|\\(a', 'join(', '0.*n$'].map(picked)).toEqual([
    [2, 10],
    [1],
    [2],
    [1, 2],
    [1, 10],
    [10],
    [2],
  ]);
});

test('a test past its limit fails, and a stopped job gives the tests that were done', async ({ repo }) => {
  repo.write(suite({ 'a.sql': ['', ''], 'b.sql': ['touch reached; sleep 600', ''], 'c.sql': ['', ''] }));
  const stopper = new AbortController();
  const stopped = runJob(repo, { ...job, workers: 1 }, { signal: stopper.signal });
  await expect.poll(() => existsSync(repo.path('reached'))).toBe(true);
  stopper.abort();
  expect(verdicts((await stopped).tests)).toEqual({ a: 'passed' });
  const { tests } = await runJob(repo, { ...job, testTimeout: '50ms' }, { request: { tests: ['b'] } });
  expect(tests.b).toMatchObject({ status: 'failed', reason: 'timed out after 50ms' });
});

test('random settings are shown on failure, and the seed draws them again', async ({ repo }) => {
  const show = 'echo $ENGINE_SETTINGS';
  repo.write(
    suite({
      'a.sql': [show, ''],
      'b.sql': [show, ''],
      'limited.sql': [
        `-- Random settings limits: size=(2000, None); threads=(None, 0)\n${show}`,
        'size=2000 threads=0\n',
      ],
      'fixed.sql': [`-- Tags: no-random-settings\n${show}`, '\n'],
    }),
  );
  const random = {
    ...job,
    randomSettings: { size: [...Array(1000).keys()], threads: [...Array(1000).keys()] },
  };
  const { tests } = await runJob(repo, random);
  const [, seed, drawn] = /^Random settings \(--seed (\d+)\): (size=\d+ threads=\d+)/.exec(tests.b.info);
  expect([tests.b.info.endsWith(`+${drawn}`), tests.a.info.includes(drawn), tests.fixed.status]).toEqual([
    true,
    false,
    'passed',
  ]);
  expect(tests.limited.status).toBe('passed');
  const again = await repo.jobs([{ name: 'Job', ...random }]).run('--seed', seed, '--test', '^b');
  expect(again.Job.children[0].info).toBe(tests.b.info);
});

test('the flaky check repeats new and changed tests only', async ({ repo }) => {
  repo.jobs([{ name: 'Flaky', ...job, check: 'flaky', repeat: 8, workers: 1 }]);
  repo.commit(suite({ 'old.sql': ['exit 1', ''], 'changed.sql': ['echo 1', ''] }));
  expect(await runJob(repo, { ...job, check: 'flaky' }, { change: { paths: ['README'] } })).toMatchObject({
    status: 'skipped',
  });
  repo.write(
    suite({
      'changed.sql': ['echo 1', '1\n'],
      'sometimes.sql': ['echo >>runs; test $(wc -l <runs) != 6', ''],
      'exempt.sql': ['-- Tags: no-flaky-check\nexit 1', ''],
    }),
  );
  const { Flaky } = await repo.run();
  expect(verdicts(Flaky.children)).toEqual({ changed: 'passed', exempt: 'skipped', sometimes: 'failed' });
  expect(Flaky.children[2].reason).toBe('run 6 of 8: exit code 1');

  repo.write(suite({ 'slow.sql': ['sleep 0.05', ''], 'slow_long.sql': ['-- Tags: long\nsleep 0.05', ''] }));
  const { tests } = await runJob(
    repo,
    { ...job, check: 'flaky', repeat: 1, longAfter: '10ms' },
    { request: { tests: ['slow'] } },
  );
  expect(verdicts(tests)).toEqual({ slow: 'failed', slow_long: 'passed' });
});
