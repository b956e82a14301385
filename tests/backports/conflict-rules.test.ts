import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import { pickAndReview } from '../../backports/resolution/local.ts';
import { Git } from '../../infra/git/git.ts';
import { test } from '../support/fixtures.ts';
import type { Repository } from '../support/repository.ts';
import { begin, commitOn, lines } from './histories.ts';

const review = async (repo: Repository, fix: string) =>
  (await pickAndReview(new Git(repo.root), fix, ['25.3'], { dryRun: true, search: false }))[0];

const read = (repo: Repository, tree: string, path: string) =>
  execFileSync('git', ['-C', repo.root, 'cat-file', 'blob', `${tree}:${path}`]).toString('latin1');

test('--resolve writes a proposal that follows moved code, and says which test it leaves out', async ({
  repo,
}) => {
  const sum = (sign: string) => `int sum(int left, int right) {\n  return left ${sign} right;\n}\n`;
  const call = (first: string, second: string) => `int f() { return g(${first}, x, ${second}); }\n`;
  begin(repo, { 'a.c': call('1', '2'), 'old.c': lines({}, '//') + sum('-') });
  commitOn(repo, '25.3', { 'a.c': call('10', '2') });
  repo.commit({ 'old.c': lines({}, '//'), 'sum.c': sum('-'), 'tests/a.test': 'one\n' });
  const fix = repo.commit({ 'a.c': call('1', '20'), 'sum.c': sum('+'), 'tests/a.test': 'one\ntwo\n' });

  const { code, stdout } = await repo.forkwright(
    'backport',
    'pick',
    fix,
    '--to',
    '25.3',
    '--no-search',
    '--resolve',
  );
  expect(code).toBe(1);
  expect(stdout).toContain("Left out: the fix's changes to the TEST tests/a.test");
  const ref = `backport/25.3/${fix.slice(0, 12)}`;
  expect(repo.git('diff', '--name-only', '25.3', ref)).toBe('a.c\nold.c');
  expect([read(repo, ref, 'a.c'), read(repo, ref, 'old.c')]).toEqual([
    call('10', '20'),
    lines({}, '//') + sum('+'),
  ]);
  expect(repo.git('log', '-1', '--format=%B', ref)).toContain('Left-out: tests/a.test');
  expect(await review(repo, fix)).toMatchObject({
    state: 'conflict',
    proposal: {
      tree: repo.git('rev-parse', `${ref}^{tree}`),
      rules: ['within-line', 'moved-code', 'missing-file'],
      dropped: ['tests/a.test'],
    },
  });
});

test('nothing is proposed for binary, locked or broken files, nor when the whole fix would be left out', async ({
  repo,
}) => {
  const files = (edits) => ({ blob: `\0${lines(edits)}`, locked: lines(edits) });
  begin(repo, { ...files({}), '.gitattributes': 'locked -merge\n', 'a.c': 'int x = f(a, b, c);\n' });
  commitOn(repo, '25.3', { ...files({ 1: 'branch' }), 'a.c': 'int x = a, b, c;\n' });
  repo.commit({ added: 'one\n' });
  for (const [path, text] of Object.entries({
    ...files({ 2: 'fix' }),
    added: 'two\n',
    'a.c': 'int x = f(a, b + 1, c);\n',
  })) {
    const picked = await review(repo, repo.commit({ [path]: text }));
    expect([picked.conflicts, picked.proposal]).toEqual([[path], undefined]);
  }
});

test('a union file keeps the line ends of the branch, and a pick that does more than its original says so', async ({
  repo,
}) => {
  begin(repo, { '.gitattributes': '* merge=union\n', news: 'a\nb\n', list: 'a\nb\nc\n' });
  commitOn(repo, '25.3', { news: 'a\r\nb\r\nbranch\r\n', list: 'a\n' });
  const news = await review(repo, repo.commit({ news: 'a\nb\nfix\n' }));
  expect([read(repo, news.tree, 'news'), news.unlike]).toEqual(['a\r\nb\r\nbranch\r\nfix\r\n', undefined]);
  const list = await review(repo, repo.commit({ list: 'a\nb\nC\n' }));
  expect(list).toMatchObject({ state: 'applied', unlike: [{ path: 'list', added: 1, removed: 0 }] });
});
