import { join } from 'node:path';
import { expect } from 'vitest';
import { historyOf } from '../../history/performance/history.ts';
import { mostPoints, recordTimes } from '../../history/performance/record.ts';
import { againstRelease } from '../../history/performance/release.ts';
import { openDatabase } from '../../infra/db/database.ts';
import { leaf } from '../../reports/result.ts';
import { loadRun } from '../../runs/store.ts';
import { configWith } from '../support/repository.ts';
import { test } from '../support/server.ts';
import { toyBuild, toyEngine, toyPerformance } from './toy-engine.ts';

const scanning = (ms: number) => toyEngine({ get: 'took 10', scan: `took ${ms}` });
const settled = (github, commit: string, check = 'Branch Check') =>
  expect.poll(() => github.statuses(commit)[check]?.state);

test('a slowdown turns a pull request red, and enters the history only once it is merged', async ({
  github,
  forkwright,
}) => {
  const workflows = [{ name: 'CI', on: { pullRequest: {}, push: {} }, jobs: [toyBuild, toyPerformance] }];
  github.seed(scanning(100));
  const first = github.push('main', { ...configWith([], { workflows }), 'perf/@reads|all.txt': 'scan' });
  await forkwright.serve();
  await settled(github, first).toBe('success');

  // The new query takes the old one's number.
  const pull = github.open({ ...scanning(150), 'perf/@reads|all.txt': 'get\nscan' });
  await settled(github, pull.sha, 'Mergeable Check').toBe('failure');
  await expect
    .poll(() => pull.comments()[0])
    .toContain('**Performance**: of 2 queries, 1 slower, 1 unchanged');
  const row =
    /\| \[@\u200breads\\\|all\/2\]\(\S+?(\/runs\/\d+\/jobs\/1)\) \| \*\*slower\*\* \| \+50% \| \+50% to \+50% \| 100 ms \| 150 ms \|/;
  expect(pull.comments()[0]).toMatch(row);
  const timings = await forkwright.api(`${row.exec(pull.comments()[0])[1]}/timings`);
  expect(timings).toMatchObject({
    baseline: { name: 'base', commit: first },
    queries: [
      {
        query: 'scan',
        finding: 'slower',
        comparison: { samples: { old: Array(20).fill(100), new: Array(20).fill(150) } },
      },
      { query: 'get', finding: 'same' },
    ],
  });
  expect((await forkwright.api('/performance')).queries).toMatchObject([{ times: [100] }]);

  const merged = pull.merge();
  await settled(github, merged).toBe('failure');
  const [{ id }] = (await forkwright.api('/runs')).runs;
  expect((await forkwright.api(`/runs/${id}/jobs/1`)).reproduce).toContain(
    `--base '${merged.slice(0, 12)}^'`,
  );
  expect(await forkwright.api('/performance?limit=1')).toMatchObject({
    branch: 'main',
    total: 2,
    queries: [{ name: '@reads|all/2', times: [100, 150], trend: 0.5, slowdowns: 1 }],
  });
  expect((await forkwright.api('/performance?text=GET')).queries).toMatchObject([{ query: 'get' }]);
  const history = `/performance/history?job=Performance&digest=${timings.queries[0].digest}`;
  expect((await forkwright.api(history)).points).toMatchObject([
    { commit: first, timeMs: 100, verdict: 'same' },
    { commit: merged, timeMs: 150, verdict: 'slower' },
  ]);
  await expect(forkwright.api(`${history}&branch=25.3`)).rejects.toThrow('404');
  await expect(forkwright.api('/runs/1/jobs/99/timings')).rejects.toThrow('404');
  expect(forkwright.logged).toEqual([]);
});

test('a release can ask whether it is slower than the one before', async ({ repo }) => {
  repo.jobs([toyBuild, { ...toyPerformance, baseline: 'release', allowFailure: true }]);
  repo.commit({ ...scanning(100), 'perf/reads.txt': 'scan' });
  let runs = 0;
  async function ask() {
    await repo.run();
    const db = openDatabase(repo.path('.git/forkwright/state.db'));
    return againstRelease([await loadRun(db, ++runs).finally(() => db.destroy())]);
  }
  expect(await ask()).toMatchObject({ state: 'none' });
  repo.git('tag', 'v25.3.1.1-lts');
  expect(await ask()).toMatchObject({ state: 'clear' });
  repo.commit(scanning(130));
  expect(await ask()).toMatchObject({ state: 'slower', reason: expect.stringContaining('reads/1 (+30%)') });
  repo.commit({ 'src/toy': '#!/bin/sh\ncase' });
  expect(await ask()).toMatchObject({ state: 'unknown', reason: expect.stringContaining('dropped') });
});

test("a query's history keeps its newest points, one for each run", async ({ folder }) => {
  const db = openDatabase(join(folder, 'state.db'));
  const plan = { definitions: [{ name: 'Performance' }], jobs: [{ definition: 0, matrix: {} }] };
  const origin = { trust: 'branch', trigger: 'push', branch: 'main', commit: 'c' };
  const record = (id: number, ms: number) => {
    const timing = {
      query: 'q',
      digest: 'd',
      comparison: { verdict: 'same', change: 0, samples: { new: [ms] } },
    };
    return recordTimes(db, { id, repo: 'r', plan, origin, createdAt: id } as any, 0, [
      leaf('a/1', 'passed', { timing } as any),
    ]);
  };
  for (let id = 1; id <= mostPoints + 2; id++) await record(id, 1);
  await record(3, 7);
  const { points } = await historyOf(db, { repo: 'r', branch: 'main', job: 'Performance', digest: 'd' });
  expect(points).toHaveLength(mostPoints);
  expect(points[0]).toMatchObject({ runId: 3, timeMs: 7 });
  await db.destroy();
});
