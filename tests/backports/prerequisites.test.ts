import { expect, onTestFinished, vi } from 'vitest';
import { BackportStore } from '../../backports/bot/store.ts';
import { Merger } from '../../infra/git/merge.ts';
import { lines } from './histories.ts';
import { must, type Project, test } from './project.ts';

// A fix and its prerequisite are looked at side by side, so tests hold one of them back to fix the order.

const a = (text: string) => ({ 'a.c': lines({ 5: text }) });

/** Holds the store's calls of one method that `fits`, until the function that it returns is called. */
function holdBack(method: 'save' | 'dueWork', fits: (argument) => boolean) {
  let release: () => void;
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  const real = BackportStore.prototype[method];
  const spy = vi.spyOn(BackportStore.prototype, method).mockImplementation(async function (argument) {
    if (fits(argument)) await released;
    return real.call(this, argument);
  });
  onTestFinished(() => spy.mockRestore());
  return { release, isHolding: () => spy.mock.calls.some(([argument]) => fits(argument)) };
}

/** Merges a prerequisite, whose look `first` holds back, and then a fix that needs it. */
async function mergeBoth(project: Project) {
  const { github } = await project.begin({ backports: { autoMerge: true } }).serve();
  // The push of a merge would bring another look, and so hide one that is missing.
  github.webhooks('drop', { event: 'push', times: 'always' });
  const first = holdBack('dueWork', (id) => id === '1');
  github.merge(a('split'), must);
  await expect.poll(first.isHolding).toBe(true);
  const fix = github.merge(a('split, and fixed'), must);
  return { first, fix, stored: (number: number) => project.bot.loader.store.backport(`${number}`, '25.3') };
}

const titles = ({ made }: Project) => made.map(({ title }) => title);
const twoBackports = ['Backport #1 to 25.3: Change 1', 'Backport #2 to 25.3: Change 2'];

test('nobody is troubled with a conflict whose prerequisite lands during the pick', async ({ project }) => {
  const second = holdBack('save', ({ state }) => state === 'waiting');
  const { first, fix, stored } = await mergeBoth(project);
  await expect.poll(second.isHolding).toBe(true);
  first.release();
  await expect.poll(() => stored(1)).toMatchObject({ state: 'merged' });
  second.release();
  expect(await project.states(fix)).toEqual({ '25.3': 'merged' });
  expect(titles(project)).toEqual(twoBackports);
});

test('nor with one whose prerequisite has yet to be looked at', async ({ project }) => {
  const { first, fix, stored } = await mergeBoth(project);
  await expect.poll(() => stored(2)).toMatchObject({ state: 'waiting', lookedAt: expect.any(Number) });
  first.release();
  expect(await project.states(fix)).toEqual({ '25.3': 'merged' });
  expect(titles(project)).toEqual(twoBackports);
});

test('a fix gets its draft when the first look at its prerequisite is refused', async ({
  github,
  project,
}) => {
  const { first, fix, stored } = await mergeBoth(project);
  await expect.poll(() => stored(2)).toMatchObject({ state: 'waiting', lookedAt: expect.any(Number) });
  expect(titles(project)).toEqual([]);
  github.fail({ status: 403, method: 'POST', path: '/pulls$' });
  first.release();
  expect(await project.states({ number: 1 })).toEqual({ '25.3': 'refused' });
  expect((await project.pull(fix, '25.3', 'waiting')).draft).toBe(true);
});

test('a forced fix does not wait in silence for a prerequisite that a pause holds', async ({
  github,
  project,
}) => {
  project.begin({ backports: { paused: ['25.3'] } });
  github.merge(a('split'), must);
  const fix = github.merge(a('split, and fixed'), { labels: ['pr-must-backport-force'] });
  await project.serve();
  expect((await project.pull(fix, '25.3', 'waiting')).body).toContain('1. #1 Change 1');
});

test('a long search for prerequisites holds up no other backport, and no order for its own', async ({
  github,
  project,
}) => {
  let release: () => void;
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  const real = Merger.prototype.trees;
  project.begin({ backports: { autoMerge: true } });
  const earlier = github.merge(a('split'));
  const fix = github.merge(a('split, and fixed'), must);
  // Only the search picks the earlier commit.
  const tree = github.git('rev-parse', `${earlier.mergeCommit}^{tree}`);
  const spy = vi.spyOn(Merger.prototype, 'trees').mockImplementation(async function (...trees) {
    if (trees[1] === tree) await released;
    return real.apply(this, trees);
  });
  onTestFinished(() => {
    release();
    spy.mockRestore();
  });
  const other = github.merge({ 'b.c': 'fixed' }, must);
  const { forkwright } = project;
  project.server = await forkwright.serve();
  const stateOf = async ({ number }) =>
    (await project.table(`text=${number}`)).rows.find((row) => row.number === number)?.cells[0]?.state;
  await expect.poll(() => spy.mock.calls.some((trees) => trees[1] === tree)).toBe(true);

  await expect.poll(() => stateOf(other)).toBe('merged');
  await forkwright.api(`/backports/${fix.number}/retry`, {});
  await expect.poll(() => stateOf(fix)).toBe('conflict');
  const draft = () => github.pulls({ label: 'pr-cherrypick' })[0];
  await expect.poll(() => draft()?.body).toContain('The bot is looking for prerequisites.');
  release();
  expect(await project.cell(fix)).toMatchObject({
    state: 'waiting',
    prerequisites: [{ pullRequest: earlier.number }],
  });
  expect(draft().body).toContain('1. #1 Change 1');
});

test('one comment backports a chain, with a commit that has no pull request', async ({ github, project }) => {
  project.begin({ branches: ['24.8', '25.3'] });
  const pushed = github.push('main', a('split'), { message: 'Split the loop' });
  const earlier = github.merge(a('split, renamed'));
  const fix = github.merge(a('split, renamed, fixed'), must);
  await project.serve();
  const draft = await project.pull(fix, '25.3', 'waiting');
  expect(draft.body).toContain('`/backport chain 25.3`');

  draft.comment('/backport chain');
  const backport = await project.pull(fix);
  expect(github.read(backport.sha, 'a.c')).toBe(lines({ 5: 'split, renamed, fixed' }));
  expect(
    github.git('log', '--reverse', '--format=%B', `25.3..${backport.sha}`).match(/[0-9a-f]{40}/g),
  ).toEqual([pushed, earlier.mergeCommit, fix.mergeCommit]);
  expect(backport.body).toContain(`1. ${pushed.slice(0, 12)} Split the loop\n1. #1 Change 1`);
  expect(draft.state).toBe('closed');
  backport.merge();
  expect(await project.states(fix)).toEqual({ '25.3': 'merged', '24.8': 'waiting' });

  const { ask } = await project.clone();
  expect((await ask('chain', '2', '25.3')).stderr).toContain('no prerequisites on 25.3, where it is merged');
  expect(await ask('chain', '2')).toMatchObject({ code: 0 });
  expect(await project.states(fix)).toEqual({ '25.3': 'merged', '24.8': 'open' });
});
