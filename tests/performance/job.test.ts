import { existsSync } from 'node:fs';
import { expect } from 'vitest';
import { test } from '../support/fixtures.ts';
import { lacks } from '../support/programs.ts';
import { byName } from '../support/repository.ts';
import { toyBuild, toyEngine, toyPerformance } from './toy-engine.ts';

const xml = (body: string, attributes = '') => `<test ${attributes}>${body}</test>`;

test("each query is judged against the base's build, which comes from the cache", async ({ repo }) => {
  const same = { steady: 'echo $$; took 50', broken: 'echo oops >&2; exit 1' };
  repo.jobs([toyBuild, { ...toyPerformance, thresholds: { 'lenient/2': 0.1 }, queryTimeout: '1m' }]);
  repo.commit({
    ...toyEngine({
      ...same,
      slow: 'took 100',
      quick: 'took 100',
      // Its warm-up is slow, which must not make 0.2 ms look like much.
      tiny: 'if mkdir "$ENGINE_DATA/warm" 2>/dev/null; then took 50; else took 0.1; fi',
      gone: 'took 1',
      sum: 'echo 1; took 5',
    }),
    'perf/plain.txt': '\ufeffsteady\r\nslow\r\nquick\r\ntiny\r\ngone\r\nadded\r\nbroken\r\nsum\r\n',
    'perf/lenient.xml': xml('<query>slow</query><query>slow</query>', 'max_ignored_relative_change="0.5"'),
    'perf/unready.xml': xml('<create_query>broken</create_query><query>steady</query>'),
  });
  await repo.run('--job', 'Build');
  repo.write(
    toyEngine({
      ...same,
      slow: 'took 130',
      quick: 'took 50',
      tiny: 'took 0.3',
      added: 'took 1',
      sum: 'echo 2; took 5',
    }),
  );

  const jobs = await repo.run('--artifacts', 'out');
  expect(jobs['Build at base']).toMatchObject({ status: 'passed', cached: true });
  expect(jobs.Performance).toMatchObject({
    status: 'failed',
    reason: expect.stringContaining('of 11 queries, 2 slower, 3 failing'),
  });
  const verdict = (name: string) => ({ timing: { comparison: { verdict: name } } });
  expect(byName(jobs.Performance.children)).toMatchObject({
    'plain/1': { status: 'passed', ...verdict('same') },
    'plain/2': { status: 'failed', reason: 'slower: +30% (+30% to +30%), 100 ms → 130 ms' },
    'plain/3': { status: 'passed', ...verdict('faster') },
    'plain/4': { status: 'passed', ...verdict('same') },
    'plain/5': { status: 'failed', reason: 'fails on the new build: no such query: gone' },
    'plain/6': { status: 'skipped', reason: 'only the new build runs it: no such query: added' },
    'plain/7': { status: 'failed', reason: 'fails on both builds: oops' },
    'plain/8': {
      status: 'passed',
      reason: 'the answers differ',
      info: expect.stringContaining('old: 1\nnew: 2'),
    },
    'lenient/1': { status: 'passed', ...verdict('same') },
    'lenient/2': { status: 'failed', ...verdict('slower') },
    'unready/1': { status: 'failed', reason: 'fails on both builds: in its setup: oops' },
  });
  // Its answer is a process id, which varies on one build too.
  expect(byName(jobs.Performance.children)['plain/1'].reason).toBeUndefined();
  expect(repo.read('out/Performance/report.html')).toContain('no such query: gone');
});

test('a query that hangs or kills the server fails, and the next one gets a fresh server', async ({
  repo,
}) => {
  const ready = 'test -s "$ENGINE_DATA/pid" && kill -0 $(cat "$ENGINE_DATA/pid")';
  const engine = { ...toyPerformance.engine, ready, start: 'echo $$ >"$ENGINE_DATA/pid"; exec sleep 600' };
  const usual = {
    make: 'touch "$ENGINE_DATA/table"',
    read: 'cd "$ENGINE_DATA" && ls table loaded && took 5',
  };
  repo.jobs([
    toyBuild,
    { ...toyPerformance, engine, load: 'touch "$ENGINE_DATA/loaded"', queryTimeout: '4s' },
  ]);
  repo.commit({
    ...toyEngine({ ...usual, crash: 'took 1', hang: 'took 1' }),
    'perf/a.xml': xml(
      '<create_query>make</create_query><query>crash</query><query>hang</query><query>read</query>',
    ),
  });
  repo.write(
    toyEngine({ ...usual, crash: 'kill -SEGV $(cat "$ENGINE_DATA/pid"); exit 1', hang: 'sleep 600' }),
  );

  expect((await repo.run()).Performance.children).toMatchObject([
    { status: 'failed', reason: 'fails on the new build: the server died: killed by SIGSEGV' },
    { status: 'failed', reason: 'fails on the new build: it took over 4s' },
    { status: 'passed' },
  ]);
});

test('shards share the queries evenly, and each has the runner to itself', async ({ repo }) => {
  // Each notes when it starts and ends, in one file.
  const note = `echo $FORKWRIGHT_JOB >>"${repo.path('.git/turns')}"`;
  const bystander = {
    name: 'Other',
    needs: ['Build'],
    command: `for i in 1 2 3 4 5; do ${note}; sleep 0.1; done`,
  };
  repo.jobs([toyBuild, { ...toyPerformance, shards: 2 }, bystander]);
  repo.commit({ ...toyEngine({ q: `${note}; took 5` }), 'perf/many.txt': 'q\nq\nq\n', 'perf/one.txt': 'q' });

  const listed = await repo.json('tests', 'Performance');
  expect(listed.map(({ name, shard }) => `${name} ${shard}`)).toEqual([
    'many/1 1',
    'many/2 2',
    'many/3 1',
    'one/1 2',
  ]);
  const jobs = await repo.run('--concurrency', '4');
  expect(jobs['Performance (2/2)']).toMatchObject({
    status: 'passed',
    children: [{ name: 'many/2' }, { name: 'one/1' }],
  });
  const turns = repo.read('.git/turns').trim().split('\n');
  expect(turns.filter((job, index) => job !== turns[index - 1])).toHaveLength(3);
});

test('a query of several statements and a script are timed, though a file beside them cannot be read', async ({
  repo,
}) => {
  repo.jobs([toyBuild, { ...toyPerformance, ignoreBelow: '1m' }]).commit({
    ...toyEngine({
      clear: 'touch "$ENGINE_DATA/cleared"; exit 1',
      make: 'mv "$ENGINE_DATA/cleared" "$ENGINE_DATA/table"',
      one: 'took 1',
      two: 'took 2',
    }),
    'queries/both.sql': 'one; two;',
    'perf/a.xml': xml(`<create_query>make</create_query><drop_query>clear</drop_query>
      <query file="../queries/both.sql"/>
      <query type="shell">test -e "$ENGINE_DATA/table"</query>
      <query type="shell">false | true; true</query>`),
    'perf/odd.xml': '<test>',
  });
  expect(byName((await repo.run()).Performance.children)).toMatchObject({
    odd: { status: 'error', reason: expect.stringContaining('perf/odd.xml:1') },
    'a/1': { status: 'passed', timing: { comparison: { samples: { new: Array(8).fill(3) } } } },
    'a/2': { status: 'passed' },
    'a/3': { status: 'failed', reason: 'fails on both builds: exit code 1' },
  });
});

test('a bad file or a stray threshold stops the job before any engine starts', async ({ repo }) => {
  const engine = { kind: 'command', start: 'touch started', query: 'true' };
  const job = { kind: 'performance', engine };
  repo.jobs([
    { ...job, name: 'Bad', tests: 'bad' },
    { ...job, name: 'Stray', tests: 'sort.sql', thresholds: { srot: 0.2 } },
  ]);
  repo.commit({ 'bad/a.xml': '<test>\n<query>1 < 2</query></test>', 'sort.sql': 'SELECT 1' });
  expect(await repo.run()).toMatchObject({
    Bad: { status: 'error', reason: expect.stringMatching(/^bad\/a\.xml:2: this is not valid XML/) },
    Stray: { status: 'error', reason: expect.stringContaining('Did you mean "sort"?') },
  });
  expect(existsSync(repo.path('started'))).toBe(false);

  repo.jobs([{ ...job, name: 'Percent', tests: 'sort.sql', threshold: 5 }]);
  expect((await repo.start(['plan']).ended).stderr).toContain('Write 0.05 for 5%');
});

test.skipIf(lacks('clickhouse-server', 'clickhouse-client'))(
  'an XML test runs on two real ClickHouse servers',
  async ({ repo }) => {
    const load =
      '$CLICKHOUSE_CLIENT --query "CREATE TABLE side ENGINE = Log AS SELECT $CLICKHOUSE_PORT_TCP AS port"';
    repo.jobs([
      {
        name: 'Performance',
        kind: 'performance',
        tests: 'perf',
        engine: { kind: 'clickhouse' },
        load,
        threshold: 1,
        ignoreBelow: '150ms',
      },
    ]);
    repo.commit({
      'perf/a.xml': xml(`
      <settings><max_block_size>77</max_block_size></settings>
      <preconditions><table_exists>side</table_exists></preconditions>
      <create_query>CREATE TABLE t (n UInt64) ENGINE = Memory</create_query>
      <fill_query>INSERT INTO t SELECT number FROM numbers(1000)</fill_query>
      <query>SELECT throwIf(count() != 1) FROM system.settings WHERE name = 'max_block_size' AND value = '77';</query>
      <query>SELECT (SELECT sleep(0.05))</query>
      <query>SELECT n FROM t FORMAT Null</query>
      <query>SELECT port FROM side</query>
      <query>SELECT nothing</query>
      <drop_query>DROP TABLE t</drop_query>`),
      'perf/b.xml': xml(
        '<preconditions><table_exists>t</table_exists></preconditions><query>SELECT 1</query>',
      ),
    });

    const [plain, subquery, silent, port, wrong, needy] = (await repo.run()).Performance.children;
    expect([plain, subquery, silent]).toMatchObject(Array(3).fill({ status: 'passed' }));
    // An old ClickHouse starts its clock only after a scalar subquery has run.
    expect(Math.min(...subquery.timing.comparison.samples.new)).toBeGreaterThan(50);
    expect([plain.timing.answersDiffer, port.timing.answersDiffer]).toEqual([undefined, true]);
    expect(wrong).toMatchObject({
      status: 'failed',
      reason: expect.stringMatching(/both builds: .*nothing/),
    });
    expect(needy).toMatchObject({ status: 'skipped', reason: expect.stringContaining('the table t') });
  },
);
