import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect } from 'vitest';
import { migrations } from '../../infra/db/migrations/all.ts';
import { fixBlockers } from '../../releases/plan/blockers.ts';
import { lines } from './histories.ts';
import { must, test } from './project.ts';

// What the bot makes of a branch that may, or may no longer, have a fix.

const checked = { 5: 'if (at >= size) return' };
const fixed = { 'a.c': lines(checked) };

test('on weak evidence a person is asked, who can say yes or no', async ({ github, project, forkwright }) => {
  project.begin({ files: { 'a.c': lines(), 'b.c': lines(), 'c.c': lines() } });
  const [yes, no] = ['a.c', 'b.c'].map((file) => {
    const title = `Mend ${file}`;
    const fix = github.merge({ [file]: lines({ ...checked, 20: 'free(it)' }) }, { ...must, title });
    const message = `${title} (#${fix.number}) (#99)`;
    return Object.assign(fix, { half: github.push('25.3', { [file]: lines(checked) }, { message }) });
  });
  const ported = github.merge({ 'c.c': lines(checked) }, { ...must, title: 'Fix c' });
  github.push('25.3', { 'c.c': lines({ 5: `${checked[5]} 0` }) }, { message: 'Fix c (release-25.3)' });
  await project.serve();
  expect(await project.cell(yes)).toMatchObject({
    state: 'queued',
    needsPerson: true,
    lookalike: yes.half,
    can: { confirm: true, retry: true },
  });
  expect(yes.comments('bot')[0]).toMatch(/\/backport confirm 25\.3.*\/backport retry 25\.3/);
  expect((await forkwright.api('/backports/where?fix=1')).branches[1]).toMatchObject({
    has: false,
    lookalike: yes.half,
  });
  const { repository } = project.bot;
  const place: any = { branch: '25.3', commit: github.tip('25.3') };
  const blockers = await fixBlockers(repository, await repository.policy(), place);
  expect(blockers.map(({ id }) => id)).toEqual(['fix 1', 'fix 2']);
  expect(await project.states(ported)).toEqual({ '25.3': 'present' });
  expect((await project.table()).gaps).toEqual([]);
  expect(project.made).toEqual([]);
  await expect(forkwright.api('/backports/3/confirm', { branches: ['25.3'] })).rejects.toThrow(
    'nothing to confirm',
  );

  yes.comment('/backport confirm 25.3', { as: 'writer' });
  no.comment('/backport retry');
  ported.comment('/backport retry');
  expect(await project.cell(yes)).toMatchObject({ state: 'present', commit: yes.half, by: 'writer' });
  expect(github.read((await project.pull(no)).sha, 'b.c')).toContain('free(it)');
  expect(await project.states(ported)).toEqual({ '25.3': 'conflict' });

  project.revert('25.3', yes.half, { 'a.c': lines() });
  expect(await project.states(yes)).toEqual({ '25.3': 'reverted' });
  expect(await project.states(no)).toEqual({ '25.3': 'open' });
});

test("a follow-up and upstream's numbers stand for nothing, even where an older version thought so", async ({
  github,
  project,
  forkwright,
}) => {
  project.begin({ files: { 'a.c': lines(), 'theirs.c': 'theirs' } });
  const fix = github.merge(fixed, { title: 'Check the bound' });
  const logs = { 'a.c': lines({ 20: 'log(bytes)' }) };
  const followUp = github.push('25.3', logs, { message: 'Log the size, as asked in review (#1) (#7)' });
  const other = github.merge({ 'b.c': 'ours' }, must);
  github.merge({ 'b2.c': 'theirs' }, { base: '25.3', title: 'Backport #2 to 25.3: Their fix' });
  github.push('main', { 'theirs.c': null }, { message: 'Revert "Theirs" (#9)\n\nReverts origin/engine#2' });
  await project.serve();
  expect(github.read((await project.pull(other)).sha, 'b.c')).toBe('ours');

  await forkwright.api('/backports/1/decline', { branches: ['25.3'] });
  fix.label('pr-must-backport');
  await project.idle();
  await project.server.close();
  const db = new Sqlite(join(forkwright.data, 'forkwright.db'));
  const facts = { commit: followUp, made: [{ base: github.tip('25.3~2'), tip: followUp }] };
  db.prepare("update backports set state = 'present', facts = ? where original = '1'").run(
    JSON.stringify(facts),
  );
  // A later migration renamed these columns.
  db.exec(
    migrations.rejudgeBackports.replace('backports.number = originals.number', 'original = originals.id'),
  );
  db.close();
  await project.serve();
  expect(github.read((await project.pull(fix)).sha, 'a.c')).toContain(checked[5]);
});

test("a person's backport that lacks a part of the fix is not merged: a person is asked", async ({
  github,
  project,
}) => {
  project.begin({
    files: { 'a.c': lines(), 'b.c': lines(), 'c.c': lines(), 'd.c': lines(), 'lock.c': lines() },
  });
  const rests = {
    'a.c': { 'lock.c': lines({ 3: 'lock' }) },
    'b.c': { 'b.c': lines({ ...checked, 20: 'free' }) },
    'c.c': { 'new.c': 'new' },
    'd.c': { 'tests/d.sql': 'test' },
  };
  const [otherFile, sameFile, newFile, onlyTest] = Object.entries(rests).map(([file, rest]) => {
    const most = { [file]: lines(checked) };
    const fix = github.merge({ ...most, ...rest }, { ...must, title: `Mend ${file}` });
    const title = `Backport #${fix.number} to 25.3: Mend ${file}`;
    const message = file === 'b.c' ? title : `${title}\n\n(cherry picked from commit ${fix.mergeCommit})`;
    return Object.assign(fix, { port: github.merge(most, { base: '25.3', title, message }) });
  });
  await project.serve();
  for (const fix of [otherFile, sameFile, newFile]) {
    const { state, needsPerson, lookalike } = await project.cell(fix);
    expect({ state, needsPerson }, fix.title).toEqual({ state: 'queued', needsPerson: true });
    expect([fix.port.sha, fix.port.mergeCommit]).toContain(lookalike);
  }
  expect(await project.states(onlyTest)).toEqual({ '25.3': 'merged' });

  otherFile.comment('/backport retry');
  newFile.comment('/backport confirm');
  expect(github.git('diff', '--name-only', '25.3', (await project.pull(otherFile)).sha)).toBe('lock.c');
  expect(await project.states(newFile)).toEqual({ '25.3': 'present' });
});

test('a declined fix that lands after all is present', async ({ github, project }) => {
  await project.begin().serve();
  const fix = github.merge(fixed, must);
  (await project.pull(fix)).comment('/backport decline too risky');
  github.push('25.3', { 'b.c': 'other work' });
  expect(await project.states(fix)).toEqual({ '25.3': 'declined' });
  const commit = github.push('25.3', fixed, { message: 'Take it after all' });
  expect(await project.cell(fix)).toMatchObject({ state: 'present', commit });
});

test('a fix that was reverted everywhere, and lands again, is backported again', async ({
  github,
  project,
}) => {
  await project.begin().serve();
  const fix = github.merge(fixed, { ...must, title: 'Check the bound' });
  project.revert('25.3', (await project.pull(fix)).merge('squash'), { 'a.c': lines() });
  const revert = project.revert('main', fix.mergeCommit, { 'a.c': lines() });
  expect(await project.states(fix)).toEqual({ '25.3': 'withdrawn' });

  const again = github.merge(fixed, {
    ...must,
    message: `Check the bound\n\nThis reverts commit ${revert}.`,
  });
  const backport = await project.pull(again);
  expect(await project.cell(fix)).toMatchObject({
    state: 'withdrawn',
    reason: expect.stringContaining(`#${again.number}`),
  });
  project.revert('25.3', backport.merge('squash'), { 'a.c': lines() });
  expect(await project.states(again)).toEqual({ '25.3': 'reverted' });
});

test('a merged backport that is backed out in other words is reverted, until a retry', async ({
  github,
  project,
  forkwright,
}) => {
  await project.begin().serve();
  const fix = github.merge(fixed, must);
  (await project.pull(fix)).merge('squash');
  expect(await project.states(fix)).toEqual({ '25.3': 'merged' });
  github.push('25.3', { 'a.c': lines() }, { message: 'Back out the check' });
  expect(await project.cell(fix)).toMatchObject({
    state: 'reverted',
    reason: expect.stringContaining('undid'),
  });
  github.push('25.3', { 'a.c': lines({ 5: 'other work' }) });
  expect(await project.states(fix)).toEqual({ '25.3': 'reverted' });
  const { branches } = await forkwright.api(`/backports/where?fix=${fix.number}`);
  expect(branches).toMatchObject([{ has: true }, { branch: '25.3', has: false }]);
  fix.comment('/backport retry 25.3');
  expect(await project.states(fix)).toEqual({ '25.3': 'conflict' });
});

test('a label on a stacked pull request counts once it reaches the default branch', async ({
  github,
  project,
}) => {
  await project.begin().serve();
  const feature = github.open({ 'feature.c': 'new' }, { branch: 'feature' });
  const middle = github.open({ 'more.c': 'more' }, { base: 'feature', branch: 'middle' });
  const fix = github.open(fixed, { ...must, base: 'middle' });
  await project.idle();
  expect(fix.comments('bot').join()).toMatch(/goes into middle.*once it has reached main/);

  fix.merge('squash');
  middle.merge();
  expect(await project.states(fix)).toEqual({});
  feature.merge('squash');
  const backport = await project.pull(fix);
  expect(github.git('diff', '--name-only', '25.3', backport.sha)).toBe('a.c');
  expect((await project.table()).rows).toMatchObject([{ number: fix.number, problems: [] }]);
});

test("a gap is not closed by half a port, or by the fork's pull request of upstream's number", async ({
  github,
  project,
}) => {
  project.begin({ branches: ['24.8', '25.3'] });
  const ours = github.merge({ 'b.c': 'ours' }, must);
  const whole = { 'a.c': lines({ ...checked, 20: 'free(it)' }) };
  const theirs = github.push('main', whole, { message: 'Their fix (#1)' });
  github.push('24.8', whole, { message: 'Their fix (#1) (#8)' });
  github.push('25.3', fixed, { message: 'Their fix (#1) (#9)' });
  github.push('25.3', { 'b.c': 'ours' });
  await project.serve();
  expect(await project.states(ours)).toMatchObject({ '25.3': 'present' });
  expect((await project.table()).gaps).toMatchObject([{ commit: theirs, having: '24.8', lacking: '25.3' }]);
});

test('a gap names the commit of the same title and files, which a person can confirm', async ({
  github,
  project,
}) => {
  project.begin({ branches: ['24.8', '25.3', '25.8'] });
  const title = 'Update the client to fix a hang';
  const fix = github.merge({ pin: 'aaa' }, { title, method: 'squash' });
  github.push('24.8', { pin: 'aaa' }, { message: `${title} (release-24.8)` });
  github.push('25.3', { other: 'bbb' }, { message: `${title} (release-25.3)` });
  const port = github.push('25.8', { pin: 'ccc' }, { message: `${title} (release-25.8)` });
  await project.serve();
  const gaps = async () => {
    const [row] = (await project.table('state=gap')).rows;
    return Object.fromEntries(row.gaps.map(({ lacking, lookalike }) => [lacking, lookalike ?? 'plain']));
  };
  expect(await gaps()).toEqual({ '25.3': 'plain', '25.8': port });

  const toActOn = async () => (await project.table()).branches.map(({ attention }) => attention);
  // The commit on 25.3 is a fix of its own, which 25.8 lacks too.
  expect((await project.table()).gaps).toContainEqual(expect.objectContaining({ lacking: '25.8' }));
  expect(await toActOn()).toEqual([2, 1, 0]);

  fix.comment('/backport confirm', { as: 'writer' });
  expect(await project.cell(fix, '25.8')).toMatchObject({ state: 'present', commit: port, by: 'writer' });
  expect(await gaps()).toEqual({ '25.3': 'plain' });
  expect(await toActOn()).toEqual([1, 1, 0]);
  expect(project.made).toEqual([]);
});
