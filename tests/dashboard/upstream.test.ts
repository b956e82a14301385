import { describe, expect } from 'vitest';
import { lines } from '../backports/histories.ts';
import { noBrowser, test } from '../support/browser.ts';
import { forkOf } from '../upstream/forks.ts';

describe.skipIf(noBrowser)('the Upstream page', () => {
  test('shows how far behind each branch is, the next conflict and the patches, and syncs', async ({
    github,
    forkwright,
    dashboard,
  }) => {
    const upstream = { branches: [{ name: 'main' }, { name: '25.3' }], keep: ['.github'] };
    const source = forkOf(
      github,
      { 'src/Parser.cpp': lines() },
      { upstream, backports: { branches: ['25.3'] } },
    );
    for (const repository of [github, source]) repository.branch('25.3');
    github.push('main', { 'src/Parser.cpp': lines({ 5: 'ours' }) }, { message: 'Allow <b>longer</b> names' });
    github.push('main', { cache: 'sent' }, { message: 'Cache the dictionary' });
    source.push('main', { cache: 'sent', '.github/ci.yml': 'theirs' }, { message: 'Add a cache (#7)' });
    const fix = source.merge({ bound: 'checked' }, { title: 'Check the bound', method: 'squash' });
    source.merge(
      { bound: 'checked' },
      { base: '25.3', title: `Backport #${fix.number} to 25.3: Check the bound` },
    );
    source.push('main', { 'src/Parser.cpp': lines({ 5: 'theirs' }) }, { message: 'Rewrite the parser' });
    await forkwright.serve();

    await dashboard.open('/upstream');
    await dashboard.shows('Safe to drop');
    await dashboard.shows('Rewrite the parser');
    await dashboard.shows('1 fix missing');
    await expect
      .poll(() => dashboard.rows('Patches'))
      .toEqual([
        expect.stringMatching(/Cache the dictionary \w{12} Safe to drop$/),
        expect.stringContaining('Allow <b>longer</b> names Own'),
        expect.stringContaining('Set up CI Own'),
      ]);
    await dashboard.press('Sync');
    await dashboard.page.getByRole('dialog').getByRole('combobox').selectOption('main');
    await dashboard.press('Sync');
    await dashboard.page.getByRole('dialog').waitFor({ state: 'detached' });
    expect((await dashboard.rows('Branches'))[0]).toMatch(
      /^main Conflict 3 commits main 2 before the conflict .*#1/,
    );
    await dashboard.review('upstream');

    await dashboard.page.getByRole('link', { name: '25.3' }).click();
    await dashboard.press('Backport');
    await expect.poll(() => github.pulls({ base: '25.3' })[0]?.title).toContain('Check the bound');
  });
});
