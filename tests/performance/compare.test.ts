import { expect } from 'vitest';
import { test } from '../support/fixtures.ts';
import { byName } from '../support/repository.ts';
import { toyBuild, toyEngine, toyPerformance } from './toy-engine.ts';

const scanning = (ms: number) => toyEngine({ get: 'took 10', scan: `took ${ms}` });

test('--bisect names the merge that slowed a query, past a broken build and a small change', async ({
  repo,
}) => {
  const build = {
    ...toyBuild,
    command: `echo $FORKWRIGHT_COMMIT >>"${repo.path('.git/built')}"; ${toyBuild.command}`,
  };
  repo.commit(scanning(100));
  repo.git('tag', 'v1');
  repo.commit({ 'src/toy': '#!/bin/sh\ncase' }, 'Break the build');
  repo.commit(scanning(110), 'Slow it a little');
  repo.git('checkout', '--quiet', '-b', 'topic');
  repo.commit(scanning(200), 'Scan twice');
  repo.git('checkout', '--quiet', 'main');
  repo.git('merge', '--quiet', '--no-ff', '--message', 'Merge <the> topic', 'topic');
  const culprit = repo.git('rev-parse', 'HEAD');
  repo.commit({ 'README.md': 'Docs' });
  // Neither revision has the config or the queries.
  repo.jobs([build, { ...toyPerformance, shards: 3 }]).write({ 'perf/reads.txt': 'get\nscan' });

  const found = await repo.json('compare', 'v1', 'main', '--bisect', 'reads/2', '--report', 'out/r.html');
  expect(found).toMatchObject({ status: 'failed', bisection: { query: 'reads/2', commit: culprit } });
  expect(found.reason).toContain(`${culprit} (Merge <the> topic): +82%`);
  expect(Object.keys(byName(found.children))).toEqual(['Performance', 'Build at main', 'Build at v1']);
  expect(repo.read('out/r.html')).toContain('Merge &#60;the&#62; topic');
  // The merge has the sources of the last commit, and its parent is built once for two comparisons.
  expect(repo.read('.git/built').trim().split('\n')).toHaveLength(3);

  const narrowed = await repo.json('compare', 'v1', 'main~2', '--bisect');
  expect(narrowed.bisection).toMatchObject({
    candidates: [repo.git('rev-parse', 'main~3'), repo.git('rev-parse', 'main~2')],
  });
  expect(narrowed.bisection.commit).toBeUndefined();
  expect(narrowed.bisection.steps).toEqual([
    expect.stringMatching(/Break the build: skipped, Build at \w+: exit code 2/),
  ]);
});

test("compare takes a customer's queries from anywhere, and explains wrong usage", async ({ repo }) => {
  repo.jobs([toyBuild, toyPerformance]).commit({ ...scanning(100), 'perf/reads.txt': 'get' });
  repo.commit(scanning(130));
  repo.write({ '../customer.sql': 'scan;\n' });
  const compare = (...args: string[]) => repo.forkwright('compare', 'HEAD~', ...args);

  const { code, stdout } = await compare('HEAD', '--queries', '../customer.sql');
  expect(code).toBe(1);
  expect(stdout).toMatch(/customer\/1 +slower +\+30% +\+30% to \+30% +100 ms +130 ms +scan/);
  expect(stdout).toMatch(/Report: .*\.git\/forkwright\/reports\/\w+-\w+\.html/);
  for (const threshold of ['0.5', '50%'])
    expect(await compare('HEAD', '--queries', '../customer.sql', '--threshold', threshold)).toMatchObject({
      code: 0,
    });
  expect(repo.git('status', '--porcelain')).toBe('');

  for (const [args, message] of [
    [['HEAD', '--threshold', '5'], 'such as 0.1, or a percentage'],
    [['v9'], '"v9" is not a revision'],
    [['HEAD', '--job', 'Build'], 'There is no performance job "Build"'],
    [['HEAD', '--test', 'writes'], 'No query matches "writes"'],
  ] as const) {
    expect(await compare(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  }
});
