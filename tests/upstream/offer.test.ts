import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import { withPicker } from '../../backports/pick/picker.ts';
import { committerOf } from '../../infra/git/committer.ts';
import { Git } from '../../infra/git/git.ts';
import { pathFilter } from '../../infra/text/globs.ts';
import { newestTag } from '../../upstream/branch-mapping.ts';
import { upstreamNumberIn } from '../../upstream/fetch-pull.ts';
import { findCleanRange } from '../../upstream/merge/clean-range.ts';
import { planMerge } from '../../upstream/merge/plan.ts';
import { begin, commitOn, lines, on } from '../backports/histories.ts';
import { test } from '../support/fixtures.ts';
import type { Repository } from '../support/repository.ts';

// Here `main` is upstream, and `fork` the fork's branch.

async function offer(repo: Repository, { keep = [], syncTip }: { keep?: string[]; syncTip?: string } = {}) {
  const git = new Git(repo.root);
  const [base, goal] = repo.git('rev-parse', 'fork', 'main').split('\n');
  const input = {
    commit: await committerOf(git),
    owned: pathFilter(keep),
    names: { branch: 'fork', upstream: 'main' },
  };
  return withPicker(git, (picker) => planMerge({ ...input, picker, base, goal, syncTip }));
}

test('of several patches in one file, the one on the same lines is named, also after a rename', async ({
  repo,
}) => {
  begin(repo, { 'a.c': lines(), 'b.c': lines({}, 'other') }, ['fork']);
  commitOn(repo, 'fork', { 'a.c': lines({ 2: 'far away' }) }, 'Patch the top');
  const patch = commitOn(repo, 'fork', { 'a.c': lines({ 2: 'far away', 20: 'ours' }) }, 'Patch the middle');
  const removal = commitOn(
    repo,
    'fork',
    { 'b.c': lines({}, 'other').replace('other 9\n', '') },
    'Drop a line',
  );
  const clean = repo.commit({ 'a.c': null, 'moved.c': lines() }, 'Rename');
  const commit = repo.commit(
    { 'moved.c': lines({ 20: 'theirs' }), 'b.c': lines({ 9: 'edited' }, 'other') },
    'Rework (#7)',
  );
  repo.commit({ later: 'x' });

  const found = await offer(repo);
  expect(found).toMatchObject({ behind: 3, offered: 1, reached: clean, altered: [] });
  expect(found.conflict).toMatchObject({
    commit,
    title: 'Rework',
    pullRequest: 7,
    paths: ['b.c', 'moved.c'],
  });
  expect(found.conflict.patches.map((each) => each.commit).sort()).toEqual([patch, removal].sort());
});

test("owned paths keep the fork's side of an edit, an addition, a removal and a conflict", async ({
  repo,
}) => {
  const ci = {
    'ci/edited': 'old',
    'ci/both': 'old',
    'ci/removed': 'old',
    'ci/dropped': 'old',
    'ci/folder': 'file',
  };
  begin(repo, { ...ci, src: 'old' }, ['fork']);
  commitOn(repo, 'fork', { 'ci/both': 'ours', 'ci/dropped': null });
  repo.write({ 'ci/folder': null });
  const changes = {
    'ci/both': 'new',
    'ci/dropped': 'new',
    'ci/edited': 'new',
    'ci/folder/ü': 'new',
    'ci/removed': null,
  };
  repo.commit({ ...changes, src: 'new' });

  const { head, conflict, discarded } = await offer(repo, { keep: ['ci'] });
  expect(conflict).toBeUndefined();
  expect(repo.git('diff', '--name-only', 'fork', head)).toBe('src');
  expect(discarded.sort()).toEqual([...Object.keys(changes), 'ci/folder'].sort());
});

test('a conflict that nobody resolved goes away when upstream reverts it, with no rewriting', async ({
  repo,
}) => {
  begin(repo, { 'a.c': lines(), ci: 'old' }, ['fork']);
  commitOn(repo, 'fork', { 'a.c': lines({ 5: 'ours' }) });
  repo.commit({ 'a.c': lines({ 5: 'theirs' }), ci: 'new' });
  const first = await offer(repo, { keep: ['ci'] });
  expect(first).toMatchObject({ offered: 0, stuck: ['a.c'], discarded: ['ci'] });
  expect(await offer(repo, { keep: ['ci'], syncTip: first.head })).toEqual(first);

  repo.commit({ 'a.c': lines({ 25: 'elsewhere' }) });
  const { head, ...second } = await offer(repo, { keep: ['ci'], syncTip: first.head });
  expect(second).toMatchObject({ offered: 2, stuck: undefined, conflict: undefined });
  expect(repo.git('merge-base', head, first.head)).toBe(first.head);
  expect(repo.git('show', `${head}:a.c`, `${head}:ci`)).toBe(`${lines({ 5: 'ours', 25: 'elsewhere' })}old`);
});

test('the run is the longest that merges cleanly, however conflicts come and go', async ({ repo }) => {
  let seed = 7;
  const random = (below: number) => {
    seed = (seed * 48271) % 2147483647;
    return seed % below;
  };
  const git = new Git(repo.root);
  const commit = (ref: string, files: object, from = '') =>
    `commit refs/heads/${ref}\ncommitter w <w@example.com> 1700000000 +0000\ndata 0\n${from}` +
    Object.entries(files)
      .map(([path, text]) => `M 100644 inline ${path}\ndata ${text.length}\n${text}\n`)
      .join('');
  let recoveries = 0;
  for (let round = 0; round < 12; round++) {
    const files = { a: 'old', b: 'old' };
    let stream =
      commit(`up${round}`, files) +
      commit(`fork${round}`, { a: 'ours', b: 'ours' }, `from refs/heads/up${round}\n`);
    const clean: boolean[] = [];
    for (let step = 0; step < 25; step++) {
      const change = {
        [['a', 'b', 'c'][random(3)]]: ['old', 'ours', `new ${step}`, `other ${step}`][random(4)],
      };
      stream += commit(`up${round}`, change);
      const { a, b } = Object.assign(files, change);
      clean.push([a, b].every((text) => text === 'old' || text === 'ours'));
    }
    execFileSync('git', ['-C', repo.root, 'fast-import', '--quiet'], { input: stream });
    const [ours, ...line] = [
      repo.git('rev-parse', `fork${round}`),
      ...repo.git('rev-list', '--reverse', `fork${round}..up${round}`).split('\n'),
    ];
    const reach = await withPicker(git, (picker) => findCleanRange(picker, () => false, ours, line.at(-1)));
    const last = clean.lastIndexOf(true);
    expect([reach.clean?.commit, reach.conflict?.commit]).toEqual([line[last], line[last + 1]]);
    if (clean.slice(0, last).includes(false)) recoveries++;
  }
  expect(recoveries).toBeGreaterThan(6);
});

test('patches tells own from taken from accepted, before and after the sync', async ({ repo }) => {
  begin(repo, { 'a.c': lines(), 'b.c': lines(), 'c.c': lines() }, ['fork']);
  const fix = repo.commit({ fix: 'fix' }, 'Fix (#1)');
  on(repo, 'fork', () => {
    repo.commit({ own: 'own' }, 'Own');
    repo.git('cherry-pick', '-x', fix);
    repo.commit({ 'a.c': lines({ 3: 'sent' }) }, 'Sent as it is');
    repo.commit({ 'b.c': lines({ 3: 'grown' }) }, 'Sent, and grown in review');
    repo.commit({ 'c.c': lines({ 3: 'regretted' }) }, 'Regretted');
  });
  const sent = repo.commit({ 'a.c': lines({ 3: 'sent' }) }, 'Sent as it is (#2)');
  repo.commit({ 'b.c': lines({ 28: 'unrelated' }) });
  const grown = repo.commit(
    { 'b.c': lines({ 3: 'grown', 28: 'unrelated' }), test: 'new' },
    'Other words (#3)',
  );
  repo.commit({ 'c.c': lines({ 3: 'regretted' }) }, 'Regretted (#4)');
  repo.git('revert', '--no-edit', 'HEAD');
  const expected = [
    { kind: 'own', origin: null, safeToDrop: false },
    { kind: 'taken', origin: fix, safeToDrop: false },
    { kind: 'accepted', origin: sent, evidence: 'patch-id', safeToDrop: true },
    { kind: 'accepted', origin: grown, evidence: 'contents', safeToDrop: true },
    { kind: 'accepted', safeToDrop: false, originRevertedBy: repo.git('rev-parse', 'main') },
  ];
  expect(await repo.json('patches', 'fork', '--against', 'main')).toMatchObject(expected);
  on(repo, 'fork', () => repo.git('merge', '--no-edit', 'main'));
  expect(await repo.json('patches', 'fork', '--against', 'main')).toMatchObject(expected);
});

test("patches lists upstream's backports that the fork's line lacks", async ({ repo }) => {
  begin(repo, { 'a.c': lines() }, ['25.3', 'fork']);
  const [a, b, c, d, e] = [...'abcde'].map((name, at) =>
    repo.commit({ [name]: name }, `Fix ${name} (#${at + 1})`),
  );
  on(repo, '25.3', () => {
    repo.commit({ version: '25.3.2' }, 'Bump the version');
    repo.git('checkout', '--quiet', '-b', 'backport/25.3/1');
    repo.git('cherry-pick', a);
    repo.git('checkout', '--quiet', '25.3');
    repo.git(
      'merge',
      '--no-ff',
      '-m',
      'Merge pull request #9 from x/backport/25.3/1\n\nBackport #1 to 25.3: Fix a',
      '-',
    );
    repo.git('cherry-pick', '-x', b, c);
    repo.git('revert', '--no-edit', 'HEAD');
    repo.git('cherry-pick', d);
  });
  on(repo, 'fork', () => {
    repo.commit({ b: 'adapted' }, `Fix b our way\n\n(cherry picked from commit ${b})`);
    repo.git('cherry-pick', e);
  });
  const against = ['patches', 'fork', '--against', '25.3', '--main', 'main'];
  expect(await repo.json(...against, '--missing')).toMatchObject([
    { subject: 'Backport #1 to 25.3: Fix a', pullRequest: 1, origin: a, clean: true },
    { subject: 'Fix d', origin: d },
  ]);
  const { stdout } = await repo.forkwright(...against);
  expect(stdout).toContain(`from ${e.slice(0, 12)} (patch-id)`);
  expect(stdout).toContain('fork lacks 2 fixes backported to 25.3.');

  // The fork's own fixes, backported and taken out again: by a backported revert, and by that of their merge.
  repo.git('checkout', '--quiet', '-b', 'fork-main');
  const [x, y] = [...'xy'].map((name) => repo.commit({ [name]: name }, `Our ${name}`));
  repo.git('revert', '--no-edit', x);
  repo.git('checkout', '--quiet', '--detach', 'fork');
  repo.git('cherry-pick', '-x', y);
  repo.git('checkout', '--quiet', '-B', 'backport/y');
  repo.git('checkout', '--quiet', 'fork');
  repo.git('merge', '--no-ff', '--no-edit', 'backport/y');
  repo.git('revert', '--no-edit', '-m', '1', 'HEAD');
  repo.git('cherry-pick', '-x', x, 'fork-main');
  expect((await repo.json(...against)).filter(({ subject }) => subject.startsWith('Our'))).toMatchObject([
    { kind: 'own', origin: null, revertedBy: repo.git('rev-parse', 'fork~2') },
    { kind: 'own', origin: null, revertedBy: repo.git('rev-parse', 'fork') },
  ]);
  on(repo, 'fork-main', () => repo.git('revert', '--no-edit', 'HEAD'));
  on(repo, 'fork', () => repo.git('cherry-pick', '-x', 'fork-main'));
  expect((await repo.json(...against)).find(({ subject }) => subject === 'Our x').revertedBy).toBeUndefined();
});

test('the newest tag is found by number, and a pre-release only when asked for', () => {
  const tags = ['v25.3.9.1-lts', 'v25.3.10.2-lts', 'v25.4.1.1-new', 'v26.0.0-rc1', 'v26.0.0-rc10', 'latest'];
  expect(['*', 'v25.3.*', 'v*-rc*', 'v24.*'].map((glob) => newestTag(glob, tags))).toEqual([
    'v25.3.10.2-lts',
    'v25.3.10.2-lts',
    'v26.0.0-rc10',
    undefined,
  ]);
});

test("upstream's pull request is named as people paste it", () => {
  const forms = [
    '12',
    ' #12 ',
    'upstream-12',
    'A/b#12',
    'https://github.com/a/b/pull/12/files#diff-1',
    '１２',
  ];
  expect(forms.map((text) => upstreamNumberIn(text, 'a/b'))).toEqual(forms.map(() => 12));
  expect(() => upstreamNumberIn('https://github.com/c/d/pull/12', 'a/b')).toThrow(
    "this fork's upstream is a/b",
  );
  expect(() => upstreamNumberIn('12x', 'a/b')).toThrow('Give its number or its address');
});
