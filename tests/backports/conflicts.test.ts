import { existsSync } from 'node:fs';
import { expect } from 'vitest';
import { Repository } from '../support/repository.ts';
import { lines } from './histories.ts';
import { must, test } from './project.ts';

const a = (text: string) => ({ 'a.c': lines({ 5: text }) });
const markers = '<<<<<<< ours\nbranch\n=======\nfixed\n>>>>>>> theirs';

test('10, 13: a fix waits for its prerequisite, and follows once that has landed', async ({
  github,
  project,
}) => {
  await project.begin().serve();
  const refactor = github.merge(
    { ...a('split'), 'new.c': lines() },
    { title: 'Split the loop', method: 'squash' },
  );
  const fix = github.open({ ...a('split, and fixed'), 'new.c': lines({ 1: 'fixed' }) }, must);
  await project.idle();
  expect(fix.comments('bot')[0]).toContain('| 25.3 | conflict | Conflicts in a.c, new.c. Needs #1 first. |');

  fix.merge();
  const draft = await project.pull(fix, '25.3', 'waiting');
  expect(draft).toMatchObject({ draft: true, labels: ['pr-cherrypick'] });
  expect(draft.body).toContain('- `new.c`, which `25.3` never had: #1 added it');
  expect(draft.body).toContain('1. #1 Split the loop');
  expect(draft.body).toContain('forkwright backport resolve 2 25.3');
  expect(draft.get().mergeable).toBe(false);

  refactor.comment('/backport 25.3');
  const first = await project.pull(refactor);
  expect((await project.cell(fix)).prerequisites).toMatchObject([{ pullRequest: 1, state: 'open' }]);
  first.merge();
  expect(github.read((await project.pull(fix)).sha, 'a.c')).toBe(lines({ 5: 'split, and fixed' }));
  expect(draft.state).toBe('closed');
  expect(github.git('branch', '--list', 'cherrypick/*')).toBe('');
});

test('4, 11, 20: a conflict is resolved once, in the editor, and no marker gets through', async ({
  github,
  project,
}) => {
  project.begin({ branches: ['24.8', '25.3', '25.8'] });
  for (const branch of ['24.8', '25.3']) github.push(branch, a('branch'));
  const fix = github.merge([a('fixed'), { 'b.c': 'second' }], { ...must, method: 'rebase' });
  await project.serve();
  expect(await project.states(fix)).toEqual({ '25.8': 'open', '25.3': 'conflict', '24.8': 'conflict' });
  const [draft, olderDraft] = [
    await project.pull(fix, '25.3', 'conflict'),
    await project.pull(fix, '24.8', 'conflict'),
  ];
  expect(draft.body).toContain('No set of earlier commits was found');
  expect(fix.labels).not.toContain('pr-backports-created');

  // 9: the branch moves under a person's unfinished work.
  const unfinished = project.resolveInEditor(draft, { ...a(markers), 'b.c': 'second' });
  github.push('25.3', { 'c.c': 'moved on' });
  expect(await project.cell(fix)).toMatchObject({
    state: 'conflict',
    reason: 'The resolution leaves conflict markers in a.c.',
  });
  expect([draft.sha, github.read(draft.base, 'c.c')]).toEqual([unfinished, 'moved on']);
  expect(github.pulls({ base: '25.3' })).toEqual([]);

  draft.push(a('branch, fixed'), { as: 'resolver' });
  const backport = await project.pull(fix);
  expect(github.git('diff', '--name-only', '25.3', backport.sha)).toBe('a.c\nb.c');
  expect(github.git('log', '--format=%an %B', `25.3..${backport.sha}`)).toMatch(
    /^writer .*Co-authored-by: resolver/s,
  );
  expect(await project.cell(fix, '24.8')).toMatchObject({ state: 'open', via: '25.3' });
  expect(github.read('backport/24.8/1', 'a.c')).toBe(lines({ 5: 'branch, fixed' }));
  expect([draft.state, olderDraft.state, github.tip(draft.branch)]).toEqual(['closed', 'closed', draft.sha]);

  backport.push({ 'notes.md': markers }, { as: 'resolver' });
  expect(await project.states(fix)).toMatchObject({ '25.3': 'conflict' });
  expect(backport.status()).toMatchObject({
    state: 'failure',
    description: 'Backport: conflict markers in notes.md',
  });
});

test('20: reminders go on, through a closed draft, until a person declines', async ({ github, project }) => {
  project.begin({ backports: { remindAfter: '1h' } });
  github.push('25.3', a('branch'));
  const fix = github.merge(a('fixed'), must);
  await project.serve();
  const draft = await project.pull(fix, '25.3', 'conflict');
  const reminders = () => draft.comments('bot').filter((text) => text.includes('is still not on'));
  async function anHourPasses() {
    const { store } = project.bot.loader;
    const { since, reminders: last, ...rest } = await store.backport(`${fix.number}`, '25.3');
    await store.save({
      ...rest,
      since: since - 3_600_000,
      reminders: last && { ...last, at: last.at - 3_600_000 },
    });
    project.bot.sweep([]);
    await project.idle();
  }
  expect(reminders()).toEqual([]);
  await anHourPasses();
  expect(reminders()).toEqual([expect.stringContaining('@writer #1 is still not on `25.3` (conflict).')]);

  draft.close();
  expect(await project.states(fix)).toEqual({ '25.3': 'closed' });
  await anHourPasses();
  expect(reminders()).toHaveLength(2);
  await project.forkwright.api('/backports/1/decline', { branches: ['25.3'], reason: 'not affected' });
  await project.idle();
  await anHourPasses();
  expect(reminders()).toHaveLength(2);
  expect(fix.comments('bot')[0]).toContain('| 25.3 | declined |  | By operator. not affected |');
});

test('15: a binary conflict takes no side, and a draft that is merged counts as its resolution', async ({
  github,
  project,
}) => {
  const blob = (last: number) => ({ 'data.bin': Uint8Array.of(0, 1, last) });
  project.begin({ files: blob(1) });
  github.push('25.3', blob(2));
  const fix = github.merge(blob(3), must);
  await project.serve();
  const draft = await project.pull(fix, '25.3', 'conflict');
  github.webhooks('hold', { times: 'always' });
  project.resolveInEditor(draft, blob(4));
  draft.markReady();
  draft.merge('squash');
  await github.heal({ reversed: true });
  expect(github.read((await project.pull(fix)).sha, 'data.bin')).toBe('\0\x01\x04');
});

test('backport resolve sets the conflict up apart, and sends back only a finished resolution', async ({
  github,
  project,
}) => {
  project.begin();
  github.push('25.3', { ...a('branch'), version: '25.3' });
  github.push('main', { 'feature.c': 'new' });
  const fix = github.merge({ ...a('fixed'), 'test.c': 'test' }, must);
  await project.serve();
  const clone = await project.clone();
  clone.write({ 'a.c': 'work in progress' });
  const refusal = async (...args: string[]) => {
    const { code, stderr } = await clone.ask('resolve', ...args);
    expect(code).toBe(2);
    return stderr;
  };
  expect((await clone.ask('status')).stdout).toMatch(
    /^PR +Title +25\.3\n#1 +Change 1 +conflict #2 !\n\n! #1 25\.3: Conflicts in a\.c/,
  );
  expect(await refusal('1', '25.4')).toContain('There is no release branch "25.4". Did you mean "25.3"?');
  expect(await refusal('1', '25.3', '--continue')).toContain('No conflict is set up here');

  const { worktree, conflicts } = JSON.parse((await clone.ask('resolve', '#1', 'v25.3', '--json')).stdout);
  const apart = new Repository(worktree);
  expect([conflicts, apart.read('a.c')]).toEqual([
    ['a.c'],
    expect.stringMatching(/<{7} HEAD\nbranch\n\|{7}.*\nline 5\n={7}\nfixed\n/),
  ]);
  expect(apart.git('status', '--short')).toBe('UU a.c\nA  test.c');
  expect(await refusal('1', '25.3', '--continue')).toContain('"git add" these first: a.c');
  apart.git('add', 'a.c');
  expect(await refusal('1', '25.3', '--continue')).toContain('Conflict markers are left in a.c');

  // A reset makes git forget the merge.
  apart.write(a('branch, fixed')).git('reset', '--quiet');
  apart.git('add', '.');
  expect(await clone.ask('resolve', '1', '25.3', '--continue')).toMatchObject({ code: 0 });
  expect(github.read((await project.pull(fix)).sha, 'a.c')).toBe(lines({ 5: 'branch, fixed' }));
  expect([existsSync(worktree), clone.read('a.c'), clone.git('branch')]).toEqual([
    false,
    'work in progress',
    '* main',
  ]);
});
