import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, vi } from 'vitest';
import { landedChange } from '../../backports/pick/change.ts';
import { pickLocally } from '../../backports/pick/local.ts';
import { Git, GitError } from '../../infra/git/git.ts';
import { Merger } from '../../infra/git/merge.ts';
import { test } from '../support/fixtures.ts';
import { lacks } from '../support/programs.ts';
import { Repository } from '../support/repository.ts';
import { begin, commitOn, lines, on, pickOnto } from './histories.ts';

const changed = (repo, result) => repo.git('diff', '--name-only', result.branch, result.tree).split('\n');

describe('what landed', () => {
  test('1, 3: a merge gives its own change and its authors, and nothing of main that it took in', async ({
    repo,
  }) => {
    begin(repo);
    repo.git('branch', 'topic');
    repo.commit({ 'other.c': 'main only' });
    on(repo, 'topic', () => {
      repo
        .write({ 'a.c': lines({ 1: 'fix' }) })
        .git('commit', '-qam', 'One', '--author=writer <writer@example.com>');
      repo.git('merge', '-q', '--no-edit', 'main');
      repo
        .write({ 'a.c': lines({ 1: 'fix', 9: 'more' }) })
        .git('commit', '-qam', 'Two', '--author=outsider <o@example.com>');
    });
    repo.git(
      'merge',
      '-q',
      '--no-ff',
      '-m',
      'Merge pull request #7 from acme/topic\n\nCheck the bound',
      'topic',
    );
    const result = await pickOnto(repo, 'main');
    expect(changed(repo, result)).toEqual(['a.c']);
    expect(repo.git('log', '-1', '--format=%an%n%B', result.commit)).toBe(
      `writer\nCheck the bound (#7)\n\nCo-authored-by: outsider <o@example.com>\n(cherry picked from commit ${repo.git('rev-parse', 'main')})`,
    );
  });

  test('2: a rebase gives all its commits in order, and a squash gives one', async ({ repo }) => {
    begin(repo);
    repo.git('branch', 'topic');
    const base = repo.commit({ 'other.c': 'main only' });
    const head = on(repo, 'topic', () => ['x', 'y', 'z'].map((name) => repo.commit({ [name]: name }, name)));
    repo.git('cherry-pick', 'main..topic');
    const pull = { number: 1, title: 'Three', head, mergeCommit: repo.git('rev-parse', 'main') };
    const change = await landedChange(new Git(repo.root), pull);
    expect(change.base).toBe(base);
    const result = await pickOnto(repo, `${base}..main`);
    expect(repo.git('log', '--reverse', '--format=%s', `25.3..${result.commit}`)).toBe('x\ny\nz');

    repo.git('reset', '-q', '--soft', base);
    const squash = await landedChange(new Git(repo.root), {
      ...pull,
      mergeCommit: repo.commit({}, 'Three (#1)'),
    });
    expect(squash).toMatchObject({ base, paths: ['x', 'y', 'z'], commits: [{ subject: 'Three (#1)' }] });
  });

  test('16: co-authors stay in one block with our trailer', async ({ repo }) => {
    begin(repo);
    const trailers = 'Co-authored-by: writer <w@example.com>\nCo-authored-by: maintainer <m@example.com>';
    const fix = repo.commit({ 'a.c': lines({ 1: 'fix' }) }, `Fix é\n\nWhy.\n\n${trailers}`);
    const { commit } = await pickOnto(repo, fix);
    expect(repo.git('log', '-1', '--format=%B', commit)).toBe(
      `Fix é\n\nWhy.\n\n${trailers}\n(cherry picked from commit ${fix})`,
    );
    expect(repo.git('log', '-1', '--format=%(trailers:only)', commit)).toBe(trailers);
    expect(repo.git('log', '-1', '--format=%an %ad', commit)).toBe(
      repo.git('log', '-1', '--format=%an %ad', fix),
    );
  });
});

describe('trees', () => {
  test('12: a renamed file and a moved folder are followed', async ({ repo }) => {
    begin(repo, { 'a.c': lines(), 'old/b.c': lines({}, 'b'), 'old/c.c': lines({}, 'c') });
    repo.git('mv', 'a.c', 'renamed.c');
    repo.git('mv', 'old', 'new');
    repo.commit();
    const fix = repo.commit({
      'renamed.c': lines({ 1: 'fix' }),
      'new/b.c': lines({ 1: 'fix' }, 'b'),
      'new/d.c': 'd',
    });
    expect(changed(repo, await pickOnto(repo, fix))).toEqual(['a.c', 'old/b.c', 'old/d.c']);
  });

  test('14: only the submodule pointers that the fix changes', async ({ repo }) => {
    const point = (pointers) => {
      for (const [path, digit] of Object.entries<string>(pointers)) {
        repo.git('update-index', '--add', '--cacheinfo', `160000,${digit.repeat(40)},${path}`);
      }
      repo.git('commit', '-qm', 'Point');
      return repo.git('rev-parse', 'HEAD');
    };
    point({ one: '1', two: '1' });
    repo.git('branch', '25.3');
    const bump = point({ one: '2' });
    expect(changed(repo, await pickOnto(repo, point({ two: '3' })))).toEqual(['two']);
    expect(await pickOnto(repo, point({ one: '4' }))).toMatchObject({
      conflicts: ['one'],
      prerequisites: [bump],
    });
  });

  test('15: attributes, binary and CRLF files count in a bare repository', async ({ repo, folder }) => {
    const files = (edits) => ({
      'sub/locked': lines(edits),
      crlf: lines(edits, 'x', '\r\n'),
      blob: `\0${lines(edits)}`,
    });
    begin(repo, {
      ...files({}),
      'sub/.gitattributes': 'locked -merge\n',
      '.gitattributes': 'news merge=union\n',
      news: 'a\n',
    });
    commitOn(repo, '25.3', { ...files({ 20: 'branch' }), news: 'a\nbranch\n' });
    const fixes = Object.entries({ ...files({ 1: 'fix' }), news: 'a\nfix\n' }).map(([path, text]) =>
      repo.commit({ [path]: text }),
    );
    repo.git('clone', '-q', '--bare', '.', join(folder, 'bare'));
    const results = [];
    for (const fix of fixes)
      results.push(...(await pickLocally(new Git(join(folder, 'bare')), fix, ['25.3'])));
    expect(results.map(({ state }) => state)).toEqual(['conflict', 'applied', 'conflict', 'applied']);
    const read = (revision) => execFileSync('git', ['-C', join(folder, 'bare'), 'show', revision]).toString();
    expect(read(`${results[1].commit}:crlf`)).toBe(lines({ 1: 'fix', 20: 'branch' }, 'x', '\r\n'));
    expect(read(`${results[3].commit}:news`)).toBe('a\nbranch\nfix\n');
  });
});

describe('5: presence', () => {
  const adapted = { 'a.c': lines({ 1: 'fix, adapted' }) };
  test.for([
    ['trailer', adapted, (fix) => `Other words\n\n(cherry picked from commit ${fix.slice(0, 9)})`],
    ['pull-request', adapted, () => 'Check the bound (#7) (#9)'],
    ['pull-request', adapted, () => 'Backport #7 to 25.3: in other words'],
    ['patch-id', { 'a.c': lines({ 1: 'fix' }) }, () => 'Other words'],
    ['empty-pick', { 'a.c': lines({ 1: 'fix', 20: 'more' }) }, () => 'Other words'],
  ] as const)(
    'by %s, until it is reverted, and again once that is',
    async ([evidence, files, message], { repo }) => {
      begin(repo);
      const fix = repo.commit({ 'a.c': lines({ 1: 'fix' }) }, 'Check the bound (#7)');
      commitOn(repo, '25.3', files, message(fix));
      const look = () => pickOnto(repo, fix, '25.3', { dryRun: true });
      expect(await look()).toMatchObject({ state: 'present', evidence });
      on(repo, '25.3', () => repo.git('revert', '--no-edit', 'HEAD'));
      expect(await look()).toMatchObject({ state: 'applied' });
      on(repo, '25.3', () => repo.git('revert', '--no-edit', 'HEAD'));
      expect(await look()).toMatchObject({ state: 'present' });
    },
  );

  test('an ancestor is present, unless a commit took it out without saying so', async ({ repo }) => {
    repo.commit({ 'a.c': lines() });
    const fix = repo.commit({ 'a.c': lines({ 1: 'fix' }) });
    repo.git('branch', '25.3');
    commitOn(repo, '25.3', { 'a.c': lines({ 1: 'fix, improved' }) });
    expect(await pickOnto(repo, fix)).toMatchObject({ state: 'present', evidence: 'ancestry' });
    commitOn(repo, '25.3', { 'a.c': lines() }, 'Tidy');
    expect(await pickOnto(repo, fix)).toMatchObject({ state: 'applied', reverted: {} });
  });

  test('the same number on other work, or a backport of half the commits, is not presence', async ({
    repo,
  }) => {
    begin(repo);
    const first = repo.commit({ 'a.c': lines({ 1: 'fix' }) }, 'Start the fix');
    const second = repo.commit({ 'a.c': lines({ 1: 'fix', 9: 'rest' }) }, 'Check the bound (#7)');
    commitOn(repo, '25.3', { 'b.c': 'b' }, 'Something else (#7) (#9)');
    expect(await pickOnto(repo, second, '25.3', { dryRun: true })).toMatchObject({ state: 'applied' });
    commitOn(
      repo,
      '25.3',
      { 'a.c': lines({ 1: 'fix' }) },
      `Backport #7 to 25.3\n\n(cherry picked from commit ${first})`,
    );
    expect(await pickOnto(repo, `${first}^..${second}`)).toMatchObject({ state: 'applied' });
  });
});

describe('conflicts', () => {
  test('10: the smallest set is named, through other files and past a busy history', async ({ repo }) => {
    begin(repo, { 'a.c': lines(), 'b.c': lines({}, 'b') });
    const deep = repo.commit({ 'b.c': lines({ 5: 'deep' }, 'b') });
    const refactor = repo.commit(
      { 'a.c': lines({ 5: 'split' }), 'b.c': lines({ 5: 'deeper' }, 'b') },
      'Split (#3)',
    );
    for (let n = 0; n < 42; n++)
      repo.write({ 'a.c': lines({ 5: 'split', 25: `noise ${n}` }) }).git('commit', '-qam', 'Noise');
    const fix = repo.commit({ 'a.c': lines({ 5: 'split, fixed', 25: 'noise 41' }) });
    expect(await pickOnto(repo, fix)).toMatchObject({
      state: 'conflict',
      conflicts: ['a.c'],
      prerequisites: [deep, refactor],
      prerequisiteDetails: [{}, { pullRequest: 3 }],
      smallest: true,
    });
    expect(repo.git('branch', '--list', 'backport/*')).toBe('');
  });

  test('13: a file that the branch never had names the commit that added it', async ({ repo }) => {
    begin(repo);
    const adder = repo.commit({ 'new [1].c': lines() });
    const result = await pickOnto(repo, repo.commit({ 'new [1].c': lines({ 1: 'fix' }) }));
    expect(result).toMatchObject({ prerequisites: [adder], added: [{ path: 'new [1].c', commit: adder }] });
  });

  test('a file that was added and then renamed names the commit that added it', async ({ repo }) => {
    begin(repo);
    const adder = repo.commit({ 'old "1".c': lines({}, 'new') });
    repo.git('mv', 'old "1".c', 'né.c');
    repo.git('commit', '-qm', 'Rename');
    const result = await pickOnto(repo, repo.commit({ 'né.c': lines({ 1: 'fix' }, 'new') }));
    expect(result).toMatchObject({ prerequisites: [adder], added: [{ path: 'né.c', commit: adder }] });
  });

  test('a reformat of the whole tree is never advised, and the search can be left out', async ({ repo }) => {
    const tree = (name: string) => ({
      'a.c': lines({}, name),
      'b.c': lines({}, name),
      'c.c': lines({}, name),
    });
    begin(repo, tree('line'));
    repo.commit(tree('  line'), 'Tidy');
    const fix = repo.commit({ 'a.c': lines({ 5: '  fix' }, '  line') });
    expect(await pickOnto(repo, fix)).toMatchObject({ state: 'conflict', prerequisites: [] });
    const { stdout } = await repo.forkwright('backport', 'pick', fix, '--to', '25.3', '--no-search');
    expect(stdout.split('\n')).toEqual([
      '25.3: conflict in 1 file',
      '    a.c',
      '  Resolved, needs a look (rules: white-space).',
      '  To write its branch, pick with --resolve and without --dry-run.',
      '',
    ]);
  });

  test('a candidate on which git aborts is passed over', async ({ repo, onTestFinished }) => {
    begin(repo);
    const tree = repo.git('rev-parse', `${repo.commit({ 'a.c': lines({ 1: 'split' }) })}^{tree}`);
    const real = Merger.prototype.trees;
    const spy = vi.spyOn(Merger.prototype, 'trees').mockImplementation(async function (...trees) {
      if (trees[1] === tree) throw new GitError(['merge-tree'], 'process_renames: Assertion failed');
      return real.apply(this, trees);
    });
    onTestFinished(() => spy.mockRestore());
    const fix = repo.commit({ 'a.c': lines({ 1: 'split, and fixed' }) });
    expect(await pickOnto(repo, fix)).toMatchObject({ conflicts: ['a.c'], prerequisites: [] });
    expect(spy.mock.calls.map((trees) => trees[1])).toContain(tree);
  });

  test('the first merge after the branch was cut can be the prerequisite', async ({ repo }) => {
    begin(repo, { 'a.c': lines() }, ['25.3', 'topic']);
    commitOn(repo, '25.3', { 'own.c': 'own' });
    commitOn(repo, 'topic', { 'a.c': lines({ 1: 'split' }) });
    repo.git('merge', '--no-ff', '--no-edit', 'topic');
    const merge = repo.git('rev-parse', 'HEAD');
    const fix = repo.commit({ 'a.c': lines({ 1: 'split, and fixed' }) });
    expect(await pickOnto(repo, fix)).toMatchObject({ prerequisites: [merge] });
  });

  test("20: a conflict with the branch's own work has no prerequisite, and is resolved only once", async ({
    repo,
  }) => {
    begin(repo, { 'a.c': lines({ 1: 'old' }) }, ['24.8', '25.3']);
    for (const branch of ['24.8', '25.3']) commitOn(repo, branch, { 'a.c': lines({ 1: 'own' }) });
    repo.git('branch', '25.12');
    const fix = repo.commit({ 'a.c': lines({ 1: 'fix' }) });
    const pickAll = () => pickLocally(new Git(repo.root), fix, ['24.8', '25.12', '25.3']);
    expect(await pickAll()).toMatchObject([
      { state: 'conflict', prerequisites: [] },
      { state: 'applied' },
      { state: 'conflict' },
    ]);

    commitOn(
      repo,
      '25.3',
      { 'a.c': lines({ 1: 'own, fixed' }) },
      `Fix\n\n(cherry picked from commit ${fix})`,
    );
    const results = await pickAll();
    expect(results).toMatchObject([{ state: 'applied', via: '25.3' }, { kept: true }, { state: 'present' }]);
    expect(repo.git('show', `${results[0].commit}:a.c`)).toContain('own, fixed');
  });
});

describe('the command', () => {
  test('writes branches, leaves the working tree and a person’s commits alone, and exits 1 on a conflict', async ({
    repo,
  }) => {
    begin(repo, { 'src/a.c': lines() });
    const refactor = repo.commit({ 'src/a.c': lines({ 1: 'split' }) }, 'Split the loop (#3)');
    repo.git('branch', '25.8');
    const fix = repo.commit({ 'src/a.c': lines({ 1: 'fix' }) });
    const ref = `backport/25.8/${fix.slice(0, 12)}`;
    await pickOnto(repo, fix, '25.8');
    const theirs = commitOn(repo, ref, { note: 'mine' });
    repo.write({ 'src/a.c': 'unsaved' });
    const { code, stdout } = await repo.forkwright(
      'backport',
      'pick',
      'main',
      '--to',
      '25.3',
      '--to',
      '25.8',
    );
    expect(code).toBe(1);
    expect(stdout).toContain(
      `25.3: conflict in 1 file\n    src/a.c\n  It is clean after picking:\n    ${refactor.slice(0, 12)} Split the loop (#3)`,
    );
    expect(repo.git('rev-parse', ref)).toBe(theirs);
    expect(repo.git('status', '--short')).toBe(' M src/a.c');
  });

  test('18, and other bad input: each is named, and nothing is written', async ({ repo, folder }) => {
    begin(repo);
    const fix = repo.commit({ b: 'b' });
    await expect(pickOnto(repo, 'f00dfeed')).rejects.toThrow('no commit "f00dfeed"');
    await expect(pickLocally(new Git(repo.root), fix, ['25.3', '25.4'])).rejects.toThrow(
      'no branch "25.4" in this repository. Did you mean "25.3"?',
    );
    await expect(pickOnto(repo, 'main..25.3')).rejects.toThrow('holds no commit');
    expect(await pickOnto(repo, fix, 'main~1', { dryRun: true })).toMatchObject({ state: 'applied' });
    repo.git('branch', 'backport');
    await expect(pickOnto(repo, fix)).rejects.toThrow('a branch named "backport" exists');
    expect(await pickOnto(repo, fix, '25.3', { prefix: 'fixes' })).toMatchObject({
      ref: `fixes/25.3/${fix.slice(0, 12)}`,
    });

    repo.git('clone', '-q', '--depth=1', `file://${repo.root}`, join(folder, 'repo/shallow'));
    const shallow = new Repository(repo.path('shallow'));
    const { code, stderr } = await shallow.forkwright('backport', 'pick', 'HEAD', '--to', 'main');
    expect([code, stderr]).toEqual([2, expect.stringContaining('git fetch --unshallow')]);
  });

  test.skipIf(lacks('ssh-keygen'))('22: signs with the key that is set', async ({ repo, folder }) => {
    const key = join(folder, 'key');
    execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key]);
    writeFileSync(
      join(folder, 'signers'),
      `test@example.com ${execFileSync('ssh-keygen', ['-y', '-f', key])}`,
    );
    begin(repo);
    repo.commit({ b: 'b' });
    const { stdout } = await repo.start(['backport', 'pick', 'main', '--to', '25.3', '--json'], {
      FORKWRIGHT_SIGNING_KEY: key,
    }).ended;
    const signers = `gpg.ssh.allowedSignersFile=${join(folder, 'signers')}`;
    expect(repo.git('-c', signers, 'log', '-1', '--format=%G?', JSON.parse(stdout)[0].commit)).toBe('G');
  });

  test('patches says where each commit of a branch came from', async ({ repo }) => {
    begin(repo);
    const [trailer, number, patch] = ['x', 'y', 'z'].map((name, at) =>
      repo.commit({ [name]: name }, `Add ${name} (#${at + 1})`),
    );
    on(repo, '25.3', () => {
      repo.git('cherry-pick', '-x', trailer);
      repo.commit({ y: 'adapted' }, 'Add y (#2) (#9)');
      repo.commit({ z: 'z' }, 'Other words');
      repo.commit({ version: '25.3' }, 'Bump the version (#1)');
      repo.git('revert', '--no-edit', 'HEAD~2');
    });
    expect(await repo.json('patches', '25.3', '--against', 'main')).toMatchObject([
      { origin: trailer, evidence: 'trailer' },
      { origin: number, evidence: 'pull-request', revertedBy: repo.git('rev-parse', '25.3') },
      { origin: patch, evidence: 'patch-id' },
      { origin: null, evidence: null },
      { origin: null },
    ]);
  });
});
