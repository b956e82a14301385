import { gzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { test } from '../support/fixtures.ts';
import { lacks } from '../support/programs.ts';

const rows = Array.from({ length: 5000 }, (_, id) => `${id},"city ${id % 7}"\n`).join('');
const time = expect.any(Number);

// The tests give `dropCaches` a command of their own: the default would empty the caches of the machine that runs them.

test.skipIf(lacks('clickhouse-server', 'clickhouse-client'))(
  'ClickHouse loads a table and runs each query three times',
  async ({ repo }) => {
    const job = { kind: 'clickbench', tests: 'bench', engine: { kind: 'clickhouse' }, table: 'visits' };
    repo.jobs([
      { ...job, name: 'Bench', dataset: 'visits.CSV.GZ', dropCaches: 'echo dropped >>drops', tags: ['C++'] },
    ]);
    repo.commit({
      'visits.CSV.GZ': gzipSync(rows),
      'bench/create.sql': 'CREATE TABLE visits\n(id UInt32, city String)\nENGINE = MergeTree ORDER BY id;\n',
      'bench/queries.sql':
        'SELECT throwIf(count() != 5000) FROM visits;\nSELECT age FROM visits;\nSELECT city, uniq(id) FROM visits GROUP BY city;\n',
    });

    const { Bench } = await repo.run('--artifacts', 'out');
    expect(Bench).toMatchObject({ status: 'failed', reason: '1 of 3 tests failed: Q1' });
    expect(Bench.children[1].reason).toContain('age');
    expect(repo.read('drops')).toBe('dropped\n'.repeat(3));
    const result = JSON.parse(repo.read('out/Bench/result.json'));
    expect(result).toMatchObject({
      system: 'ClickHouse',
      cluster_size: 1,
      tuned: 'no',
      tags: ['C++'],
      caches_dropped: true,
      load_time: time,
      result: [
        [time, time, time],
        [null, null, null],
        [time, time, time],
      ],
    });
    expect(result.data_size).toBeGreaterThan(5000);
    expect(repo.read('out/Bench/output.txt')).toMatch(
      /^Load time: [\d.]+\nData size: \d+\n\[[\d., ]+\],\n\[null, null, null\],\n/,
    );
  },
);

test("any engine, and any system's benchmark.sh, gives a result file", async ({ repo }) => {
  const engine = {
    kind: 'command',
    query: 'wc -l "$ENGINE_DATA/rows" && echo "0.25 s"',
    elapsed: '(?<s>[0-9.]+) s',
  };
  const own = {
    kind: 'clickbench',
    tests: 'bench',
    engine,
    dataset: 'rows.csv',
    load: 'cp "$DATASET" "$ENGINE_DATA/rows"',
  };
  repo.jobs([
    { ...own, name: 'Own', dropCaches: 'echo not allowed >&2; false' },
    { ...own, name: 'Absent', dataset: 'nowhere.csv', dropCaches: false },
    { name: 'Script', kind: 'clickbench', command: './benchmark.sh', system: 'Other' },
    { name: 'Silent', kind: 'clickbench', command: 'echo installing' },
  ]);
  repo.commit({
    'rows.csv': rows,
    'bench/queries.sql': 'count',
    'benchmark.sh':
      '#!/bin/sh\necho installing; echo "Load time: 12"; echo "[3, 2, 1],"; echo "Data size: 99"',
  });

  expect(await repo.run('--artifacts', 'out')).toMatchObject({
    Own: { status: 'passed', reason: expect.stringMatching(/caches were not dropped.*not allowed/) },
    Absent: { status: 'error', reason: expect.stringContaining('nowhere.csv on this runner') },
    Script: { status: 'passed', children: [{ name: 'Q0', reason: 'cold 3.00 s, hot 1.00 s' }] },
    Silent: { status: 'failed', reason: expect.stringContaining('no line has the times') },
  });
  expect(['Own', 'Script'].map((job) => JSON.parse(repo.read(`out/${job}/result.json`)))).toMatchObject([
    { system: 'Own', caches_dropped: false, data_size: rows.length, result: [[0.25, 0.25, 0.25]] },
    { system: 'Other', caches_dropped: null, load_time: 12, data_size: 99, result: [[3, 2, 1]] },
  ]);
});
