import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'vitest';
import { markReleased, unlandedFixes } from '../../backports/bot/releases.ts';
import { lacks } from '../support/programs.ts';
import { lines } from './histories.ts';
import { must, test } from './project.ts';

// Clean backports, from the label to the release. The numbers are those of the histories in docs/backports.md.

const fixed = { 'a.c': lines({ 5: 'fixed' }) };

test('a labelled fix is forecast, backported, merged, released, and reverted', async ({
  github,
  project,
}) => {
  await project.begin({ branches: ['24.8', '25.3'], backports: { lts: ['24.8'] } }).serve();
  const body = '### Changelog category\n- Bug Fix\n\n### Changelog entry\nNo crash for @someone.';
  const message =
    'Check the bound\n\nCo-authored-by: Ann <ann@example.com>\nCo-authored-by: Bo <bo@example.com>';
  const fix = github.open(fixed, { ...must, body, message });
  const milestone = github.api('POST ~/milestones', { title: 'Spring' }).number;
  github.api(`PATCH ~/issues/${fix.number}`, { milestone, assignees: ['helper'] });
  await project.idle();
  expect(fix.comments('bot')[0]).toMatch(/\| 25\.3 \| clean \|.*\n\| 24\.8 \| clean \|/);
  expect(project.made).toEqual([]);

  fix.merge('squash');
  const backport = await project.pull(fix);
  expect(backport).toMatchObject({
    title: 'Backport #1 to 25.3: Check the bound',
    branch: 'backport/25.3/1',
    base: '25.3',
    labels: ['pr-backport', 'pr-bugfix'],
    body: expect.stringMatching(
      /Changelog category\n- Bug Fix.*\n\n### Changelog entry\nNo crash for @\u200bsomeone/,
    ),
  });
  expect(backport.get().milestone.number).toBe(milestone);
  expect(
    backport
      .get()
      .assignees.map(({ login }) => login)
      .sort(),
  ).toEqual(['helper', 'maintainer', 'writer']);
  // 16
  expect(github.git('log', '-1', '--format=%an%n%(trailers)', backport.sha).split('\n')).toEqual([
    'writer',
    'Co-authored-by: Ann <ann@example.com>',
    'Co-authored-by: Bo <bo@example.com>',
    `(cherry picked from commit ${fix.mergeCommit})`,
  ]);
  expect(fix.labels).toContain('pr-backports-created');
  expect(fix.comments('bot')).toEqual([expect.stringContaining(`| 25.3 | open | #${backport.number} |`)]);

  // 6
  backport.label('pr-must-backport');
  backport.merge();
  expect(await project.states(fix)).toEqual({ '25.3': 'merged', '24.8': 'open' });
  expect(project.made).toHaveLength(2);
  expect(github.tip('backport/25.3/1')).toBeUndefined();
  expect((await project.table()).branches).toMatchObject([
    { name: '25.3', lts: false, unreleased: 1, unsettled: 0 },
    { name: '24.8', lts: true, unreleased: 0, unsettled: 1 },
  ]);
  const { repository } = project.bot;
  expect(await unlandedFixes(repository, '24.8')).toMatchObject([{ number: 1, title: 'Check the bound' }]);

  github.tag('v25.3.2.1-lts', '25.3');
  expect(await project.cell(fix)).toMatchObject({ state: 'released', tag: 'v25.3.2.1-lts' });
  for (const asked of [`%23${fix.number}`, backport.number, backport.sha.slice(0, 9), fix.mergeCommit]) {
    expect((await project.forkwright.api(`/backports/where?fix=${asked}`)).branches).toMatchObject([
      { branch: 'main', has: true, releases: [] },
      { branch: '25.3', has: true, releases: ['v25.3.2.1-lts'] },
      { branch: '24.8', has: false, state: 'open' },
    ]);
  }
  const older = (await project.pull(fix, '24.8')).merge('squash');
  await project.idle();
  expect(await markReleased(repository, '24.8', 'v24.8.9.1-lts', older)).toMatchObject([
    { number: fix.number },
  ]);

  project.revert('24.8', older, { 'a.c': lines() });
  expect(await project.cell(fix, '24.8')).toMatchObject({ state: 'reverted', needsPerson: true });
  expect(project.made).toHaveLength(2);
  fix.comment('/backport retry 24.8');
  expect(github.read((await project.pull(fix, '24.8')).sha, 'a.c')).toBe(fixed['a.c']);
});

test('1, 2, 3, 12, 17: what landed is picked, however it landed', async ({ github, project }) => {
  project.begin({ files: { 'old/a.c': lines(), 'old/b.c': lines({}, 'b') } });
  const wandering = (['merge', 'squash'] as const).map((method) => {
    const pull = github.open({ [`${method}.c`]: 'own' }, must);
    github.push('main', { [`beside-${method}.c`]: 'of main' });
    github.api('POST ~/merges', { base: pull.branch, head: 'main' });
    pull.merge(method);
    return pull;
  });
  const rebased = github.merge([{ one: '1' }, { two: '2' }, { three: '3' }], { ...must, method: 'rebase' });
  github.push('main', { 'old/a.c': null, 'old/b.c': null, 'new/c.c': lines(), 'new/b.c': lines({}, 'b') });
  const title = `${'long '.repeat(50)}🙂🙂🙂`;
  const body = `### Changelog category\n- Bug Fix\n### Changelog entry\n${'word '.repeat(13_080)}`;
  const moved = github.merge({ 'new/c.c': fixed['a.c'], 'new/d.c': 'new' }, { ...must, title, body });
  await project.serve();

  const changed = async (pull) =>
    github.git('diff', '--name-only', '25.3', (await project.pull(pull)).sha).split('\n');
  expect(await changed(wandering[0])).toEqual(['merge.c']);
  expect(await changed(wandering[1])).toEqual(['squash.c']);
  const subjects = github.git(
    'log',
    '--reverse',
    '--format=%s',
    `25.3..${(await project.pull(rebased)).sha}`,
  );
  expect(subjects.split('\n')).toEqual([1, 2, 3].map((part) => `Change 3, part ${part}`));
  expect(await changed(moved)).toEqual(['old/a.c', 'old/d.c']);
  expect((await project.pull(moved)).title).toMatch(/^Backport #4 to 25\.3: long .{200,}…$/u);
});

test('backports merge themselves once green, in the order of their originals', async ({
  github,
  forkwright,
  project,
}) => {
  const gate = forkwright.gate('first');
  const command = `if [ -e first.c ] && [ ! -e second.c ]; then ${gate.wait}; fi; [ ! -e broken.c ]`;
  project.begin({ jobs: [{ name: 'Test', command }], backports: { autoMerge: true, mergeMethod: 'squash' } });
  github.protect('25.3', { checks: ['Mergeable Check'] });
  const [broken, first, second] = ['broken', 'first', 'second'].map((name) =>
    github.merge({ [`${name}.c`]: name }, { ...must, title: name }),
  );
  await project.serve();
  await expect
    .poll(() => project.cell(second))
    .toMatchObject({ ci: 'green', reason: expect.stringContaining('#2') });
  expect(await project.cell(broken)).toMatchObject({ state: 'open', ci: 'red', needsPerson: true });

  gate.open();
  await expect.poll(() => project.states(second)).toEqual({ '25.3': 'merged' });
  expect(await project.states(first)).toEqual({ '25.3': 'merged' });
  expect(github.git('log', '-2', '--reverse', '--format=%s', '25.3')).toMatch(/^first .*\nsecond /);
  expect(github.read('25.3', 'broken.c')).toBeUndefined();
});

test('21: a backport whose original is reverted first is withdrawn, until that is undone', async ({
  github,
  project,
}) => {
  await project.begin().serve();
  const fix = github.merge(fixed, must);
  const backport = await project.pull(fix);
  const revert = project.revert('main', fix.mergeCommit, { 'a.c': lines() });
  expect(await project.cell(fix)).toMatchObject({ state: 'withdrawn', needsPerson: false });
  expect(backport.state).toBe('closed');
  expect(backport.comments('bot').at(-1)).toContain(`The original was reverted by ${revert.slice(0, 12)}`);

  project.revert('main', revert, fixed);
  expect((await project.pull(fix)).number).not.toBe(backport.number);
});

test('9: a closed backport is not done until it is declined, and nobody’s commit is lost', async ({
  github,
  project,
}) => {
  await project.begin().serve();
  const fix = github.merge(fixed, must);
  const first = await project.pull(fix);
  const theirs = first.push({ 'note.txt': 'mine' }, { as: 'writer' });
  github.push('25.3', { 'b.c': 'moved on' });
  first.close();
  expect(await project.cell(fix)).toMatchObject({ state: 'closed', needsPerson: true });
  expect(fix.labels).not.toContain('pr-backports-created');

  first.comment('/backport retry');
  const second = await project.pull(fix);
  expect(second.branch).toBe('backport/25.3/1-2');
  second.comment('/backport decline too risky', { as: 'writer' });
  expect(await project.cell(fix)).toMatchObject({ state: 'declined', by: 'writer', reason: 'too risky' });
  expect(second.state).toBe('closed');
  expect([github.tip('backport/25.3/1'), github.tip(second.branch)]).toEqual([theirs, undefined]);
});

test('18, 22: a refusal says why, and stops no other backport', async ({ github, project }) => {
  project.begin({ branches: ['24.8', '25.3'] });
  github.branch('backport/24.8');
  const granted = ['contents', 'pull_requests', 'issues', 'statuses', 'metadata'].map((name) => [
    name,
    'write',
  ]);
  github.hub.grants.set('bot', Object.fromEntries(granted));
  const workflow = github.merge(
    { '.github/workflows/ci.yml': 'on: push' },
    { labels: ['v25.3-must-backport'] },
  );
  const fix = github.merge(fixed, must);
  await project.serve();
  expect(await project.cell(workflow)).toMatchObject({
    state: 'refused',
    reason: expect.stringMatching(/\.github\/workflows\/ci\.yml.*"workflows" permission/),
  });
  expect(await project.states(fix)).toEqual({ '25.3': 'open', '24.8': 'refused' });
  expect(fix.comments('bot')[0]).toMatch(/a branch named "backport\/24\.8" exists.*backports\.branchPrefix/);

  github.hub.grants.delete('bot');
  project.configure({ branchPrefix: 'bot/backport' });
  expect((await project.pull(fix, '24.8')).branch).toBe('bot/backport/24.8/2');
  expect(await project.states(workflow)).toEqual({ '25.3': 'open' });
  expect(project.made).toHaveLength(3);
});

test.skipIf(lacks('ssh-keygen'))(
  '22: a branch that wants signatures gets them once a key is set',
  async ({ github, project, folder }) => {
    project.begin({ backports: { autoMerge: true } });
    github.protect('25.3', { signatures: true });
    const fix = github.merge(fixed, must);
    await project.serve();
    expect(await project.cell(fix)).toMatchObject({
      state: 'refused',
      reason: expect.stringContaining('FORKWRIGHT_SIGNING_KEY'),
    });

    const key = join(folder, 'key');
    execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key]);
    await project.restart({ env: { FORKWRIGHT_SIGNING_KEY: key } });
    fix.comment('/backport retry');
    const backport = await project.pull(fix, '25.3', 'merged');
    expect(github.git('cat-file', 'commit', backport.sha)).toContain('BEGIN SSH SIGNATURE');
  },
);
