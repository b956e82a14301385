import { expect, onTestFinished, vi } from 'vitest';
import { BackportStore } from '../../backports/bot/store.ts';
import { lines } from './histories.ts';
import { test } from './project.ts';

test('a first start finds the backports that no label asked for, and takes no number for proof', async ({
  github,
  project,
}) => {
  project.begin();
  const fixed = { 'a.c': lines({ 5: 'check the bound' }) };
  const fix = github.merge(fixed, { title: 'Check the bound', method: 'squash' });
  github.merge({ 'b.c': 'free the buffer' }, { title: 'Free the buffer', method: 'squash' });
  const port = github.push('25.3', fixed, { message: 'Check the bound (#1) (#8)' });
  github.push('25.3', { 'c.c': 'other work' }, { message: 'Free the buffer (#2) (#9)' });
  const shown: string[] = [];
  const real = BackportStore.prototype.saveIfNew;
  const spy = vi.spyOn(BackportStore.prototype, 'saveIfNew').mockImplementation(async function (backport) {
    shown.push((await project.table()).progress);
    return real.call(this, backport);
  });
  onTestFinished(() => spy.mockRestore());
  await project.serve();

  const { rows, progress } = await project.table();
  expect(rows).toMatchObject([
    { number: 1, needsPerson: false, cells: [{ branch: '25.3', state: 'present' }] },
  ]);
  expect(shown).toEqual([expect.stringMatching(/reading 25\.3 \(branch 1 of 1\), 0 of \d commits/)]);
  expect([progress, project.made, fix.comments('bot')]).toEqual([undefined, [], []]);

  project.revert('25.3', port, { 'a.c': lines() });
  expect(await project.states(fix)).toEqual({ '25.3': 'reverted' });
  fix.comment('/backport retry');
  expect(await project.states(fix)).toEqual({ '25.3': 'open' });
});
