import { join } from 'node:path';
import { expect } from 'vitest';
import { chooseForge } from '../../infra/forge/choose.ts';
import { Git } from '../../infra/git/git.ts';
import { changelogOf } from '../../releases/changelog/changelog.ts';
import { metadataFilesOf, notesOf } from '../../releases/steps/metadata.ts';
import { defaultCategories } from '../../reports/changelog-entry.ts';
import { test } from '../support/github.ts';
import { Repository } from '../support/repository.ts';
import { entry } from './engine.ts';

async function linesOf(github, from: string, to: string) {
  const sources = {
    git: new Git(github.path),
    forge: chooseForge(github.env).connect(github.name),
  };
  const sections = await changelogOf(
    sources,
    { from: github.tip(from), to: github.tip(to) },
    defaultCategories,
  );
  return sections.flatMap(({ category, entries }) =>
    entries.map(({ text, author }) => `${category}: ${text} (${author})`),
  );
}

test('the command groups by category, however each change landed, and text stays text', async ({
  github,
  folder,
}) => {
  github.seed({ a: 'one' });
  github.tag('v1.0.0');
  github.merge(
    { b: 'one' },
    { as: 'ada', body: entry('Bug Fix', 'Fix `a<b` for @all, <img src=x> [here](y).') },
  );
  github.merge(
    { c: 'one' },
    { body: entry('New Feature', 'Add c.').replaceAll('\n', '\r\n'), method: 'squash' },
  );
  github.merge([{ d: 'one' }, { d: 'two' }], { body: entry('New Feature', 'Add d.'), method: 'rebase' });
  github.merge({ e: 'one' }, { body: entry('Documentation', 'Explain e.') });
  github.merge({ f: 'one' }, { title: 'Speed f up', labels: ['pr-performance'] });
  github.merge({ g: 'one' }, { title: 'No category' });
  github.push('main', { h: 'one' }, { message: 'Pushed directly' });
  const clone = new Repository(join(folder, 'clone'));
  clone.git('fetch', '--quiet', '--tags', github.path, 'main:refs/remotes/origin/main');
  clone.git('remote', 'add', 'origin', `${github.url}/acme/engine.git`);
  const changelog = (...args) => clone.start(['changelog', ...args], github.env).ended;

  const { stdout } = await changelog('v1.0.0', 'main');
  expect(
    stdout
      .replace(/\(http:[^)]+\)/g, '')
      .replace(/\[\w{12}\]/, '[id]')
      .split('\n')
      .filter(Boolean),
  ).toEqual([
    '### New Feature',
    '- Add c. [#2] ([writer])',
    '- Add d. [#3] ([writer])',
    '### Performance Improvement',
    '- Speed f up [#5] ([writer])',
    '### Bug Fix',
    '- Fix `a<b` for @\u200ball, &lt;img src=x&gt; \\[here\\](y). [#1] ([ada])',
    '### Other changes',
    '- No category [#6] ([writer])',
    '- Pushed directly [id] (maintainer)',
  ]);
  expect(await changelog('v0.9', 'main')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('"v0.9" is not a revision'),
  });
  expect(await changelog('main', 'v1.0.0')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('older revision first'),
  });
});

test('a revert takes its change out, unless it is partial, undone or of an older change', async ({
  github,
}) => {
  const merge = (name, options = {}, files: any = { [name]: 'one' }) =>
    github.merge(files, { title: name, body: entry('Improvement', name), ...options });
  const byButton = (pull) => merge(`Revert "${pull.title}"`, { body: `Reverts acme/engine#${pull.number}` });
  const byGit = (name, id) =>
    github.push('main', { [name]: null }, { message: `Revert "${name}"\n\nThis reverts commit ${id}.` });
  github.seed({ a: 'one' });
  const older = merge('older');
  github.tag('start');
  byButton(merge('gone'));
  byGit('squashed', merge('squashed', { method: 'squash' }).mergeCommit);
  byButton(byButton(merge('back')));
  byGit('half', merge('partly', {}, [{ whole: 'one' }, { half: 'one' }]).sha);
  byButton(older);
  expect(await linesOf(github, 'start', 'main')).toEqual([
    'Improvement: back (writer)',
    'Improvement: partly (writer)',
    'Other changes: Revert "half" (maintainer)',
    'Other changes: Revert "older" (writer)',
  ]);
});

test("a backport has its original's text and author, and upstream's numbers are not taken for ours", async ({
  github,
}) => {
  const start = github.seed({ a: 'one' });
  github.branch('25.3');
  const fix = (name, as) =>
    github.merge({ [name]: 'one' }, { as, title: name, body: entry('Bug Fix', `Fix ${name}.`) });
  const [first, second, third] = [fix('b', 'ada'), fix('c', 'bob'), fix('d', 'cy')];
  const backport = ({ number, title }, files) =>
    github.merge(files, { as: 'bot', base: '25.3', title: `Backport #${number} to 25.3: ${title}` });
  backport(first, { b: 'one' });
  github.push(
    '25.3',
    { c: 'one' },
    { message: `c (#2)\n\n(cherry picked from commit ${second.mergeCommit})` },
  );
  backport(third, { d: 'one' });
  backport(github.merge({ d: null }, { title: 'Revert "d"', body: 'Reverts acme/engine#3' }), { d: null });

  github.push('upstream', { u: 'one' }, { from: start, message: 'Theirs (#1)' });
  const theirs = github.push(
    'upstream',
    { u: 'two' },
    { message: 'Revert "Theirs" (#2)\n\nReverts up/engine#1' },
  );
  github.merge({ v: 'one' }, { base: '25.3', from: theirs, title: 'Sync with upstream' });
  const squashed = {
    message: 'Sync again\n\nReverts up/engine#1',
    body: 'Reverts up/engine#1',
    method: 'squash',
  } as const;
  github.merge({ w: 'one' }, { base: '25.3', ...squashed });
  github.push(
    '25.3',
    { x: 'one' },
    { message: `Picked from upstream (#3)\n\n(cherry picked from commit ${theirs})` },
  );
  const body = `Backport of up/engine#1, by dee.\n\n${entry('Bug Fix', 'Fix theirs.')}`;
  github.merge(
    { y: 'one' },
    { as: 'bot', base: '25.3', title: 'Backport up/engine#1 to 25.3: Theirs', body },
  );
  github.merge({ z: 'one' }, { base: '25.3', title: 'Backport #3 to 25.3: Their third' });
  const expected = [
    'Bug Fix: Fix b. (ada)',
    'Bug Fix: Fix c. (bob)',
    'Bug Fix: Fix theirs. (dee)',
    'Other changes: Sync with upstream (writer)',
    'Other changes: Sync again (writer)',
    'Other changes: Picked from upstream (maintainer)',
    'Other changes: Backport #3 to 25.3: Their third (writer)',
  ];
  expect(await linesOf(github, start, '25.3')).toEqual(expected);
});

test("a change of upstream's with the number and the title of ours keeps an entry of its own", async ({
  github,
}) => {
  const start = github.seed({ a: 'one' });
  github.branch('25.3');
  const ours = (title, category, files) =>
    github.merge(files, { as: 'ada', title, body: entry(category, 'Ours.') });
  const onBranch = (title, files, body = '') => github.merge(files, { base: '25.3', title, body });
  ours('Fix a crash in the parser', 'Bug Fix', { b: 'one' });
  ours('Update the time zones', 'Not for changelog', { c: 'one' });
  ours('Fix a leak', 'Bug Fix', { d: 'one' });
  ours('Check the bound', 'Improvement', { e: 'one' });
  onBranch('Backport #1 to 25.3: Fix a crash in the parser', { b: 'one' });
  onBranch('Backport #1 to 25.3: Fix a crash in the planner', { x: 'one' }, entry('Bug Fix', 'Planner.'));
  onBranch('Backport #2 to 25.3: Update the time zones', { y: 'one' }, entry('Improvement', 'Zones.'));
  github.push(
    '25.3',
    { z: 'one' },
    { message: `Fix a leak (#3)\n\n(cherry picked from commit ${'a'.repeat(40)})` },
  );
  github.push('25.3', { e: 'one' }, { message: 'Check the bound (#4) (#99)' });
  expect(await linesOf(github, start, '25.3')).toEqual([
    'Improvement: Zones. (writer)',
    'Improvement: Ours. (ada)',
    'Bug Fix: Ours. (ada)',
    'Bug Fix: Planner. (writer)',
    'Other changes: Fix a leak (maintainer)',
  ]);
});

test('an old range of a busy repository is looked up commit by commit, through a pull of the branch too', async ({
  github,
}) => {
  const start = github.seed({ a: 'one' });
  github.merge({ b: 'one' }, { body: entry('Improvement', 'Merged.') });
  github.merge([{ c: 'one' }, { c: 'two' }], { body: entry('Improvement', 'Rebased.'), method: 'rebase' });
  const local = github.push('local', { d: 'one' }, { from: start, message: 'Local' });
  const end = github.git(
    '-c',
    'user.name=ada',
    '-c',
    'user.email=ada@example.com',
    'commit-tree',
    'main^{tree}',
    '-p',
    local,
    '-p',
    'main',
    '-m',
    "Merge branch 'main' of example.com:acme/engine",
  );
  // A hundred newer pull requests fill the one page that so few commits are worth.
  const { issues } = github.state;
  const newer = { ...issues[github.open({ e: 'one' }).number - 1], updated_at: '2999-01-01T00:00:00Z' };
  while (issues.length < 103) issues.push({ ...newer, number: issues.length + 1 });
  expect(await linesOf(github, start, end)).toEqual([
    'Improvement: Merged. (writer)',
    'Improvement: Rebased. (writer)',
    'Other changes: Local (maintainer)',
  ]);
  expect(github.requests.map(({ path }) => path)).toContain('/repos/acme/engine/pulls/1');
});

test('notes that are too long for GitHub are cut at a line, and attached whole', () => {
  const entries = Array.from({ length: 900 }, (_, at) => ({
    text: 'x'.repeat(99),
    author: 'ada',
    commit: '',
    pullRequest: at + 1,
  }));
  const scene: any = { release: {}, plan: { blockers: [], changelog: [{ category: 'Bug Fix', entries }] } };
  const url = 'https://github.example.com/acme/engine';
  expect(notesOf(scene, url).length).toBeLessThan(125_000);
  expect(notesOf(scene, url)).toContain('ada))\n\nThe rest is in CHANGELOG.md.');
  expect(metadataFilesOf(scene, url)['CHANGELOG.md']).toContain('[#900]');
});
