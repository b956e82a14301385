import { expect } from 'vitest';
import { noBrowser, test } from '../support/browser.ts';
import { configWith } from '../support/repository.ts';

const must = ['pr-must-backport'];

test.skipIf(noBrowser)(
  'backports are read, steered and traced in one table',
  async ({ forkwright, github, dashboard }) => {
    const { page } = dashboard;
    const backports = { branches: ['2[0-9].*'], lts: ['25.3'], endOfLife: { '25.3': '2999-03-31' } };
    github.seed({ ...configWith([], { workflows: [], backports }), 'parser.c': 'a b\n' });
    for (const branch of ['25.3', '25.8']) github.branch(branch);
    await forkwright.serve();
    await dashboard.open('/');
    await dashboard.shows('No backports yet');

    const refactor = github.merge({ 'parser.c': 'split\n' }, { title: 'Split the loop' });
    const fix = github.merge(
      { 'parser.c': 'split, and fixed\n' },
      { title: 'Check the <b>bound</b>', labels: must },
    );
    const easy = github.merge(
      { 'cache.c': 'fixed\n' },
      { title: 'Free the cache', as: 'author2', labels: ['v25.8-must-backport'] },
    );
    const row = (pattern: RegExp) => expect.stringMatching(pattern);
    await expect
      .poll(() => dashboard.rows('Backports'))
      .toEqual([
        row(/needs a person/i),
        row(/^Check the <b>bound<\/b> .* 25.8 Waiting .* 25.3 Waiting/),
        row(/on its way/i),
        row(/^Free the cache .* 25.8 Open/),
      ]);
    await dashboard.shows('End of life 2999-03-31');
    await dashboard.review('backports');

    await page.getByRole('link', { name: /^25.3 Waiting/ }).click();
    const panel = page.getByRole('dialog');
    await dashboard.shows('parser.c', panel);
    await dashboard.shows('Split the loop', panel);
    await dashboard.press('Copy the commands');
    expect(await page.evaluate('navigator.clipboard.readText()')).toContain(
      `forkwright backport resolve ${fix.number} 25.3`,
    );
    await dashboard.review('backports-cell');
    await dashboard.press('Decline');
    await page.getByLabel('Why').fill('25.3 never had the bug');
    await page.keyboard.press('Enter');
    await dashboard.shows('25.3 never had the bug', panel);
    await page.reload();
    await dashboard.shows('Declined by', panel);
    await dashboard.press('Retry');
    await dashboard.shows('needs earlier changes', panel);
    await dashboard.press('Backport it');
    await panel.getByRole('link', { name: 'Open', exact: true }).click();
    await panel.getByRole('heading', { name: refactor.title }).waitFor();
    await dashboard.press('Backport to another branch');
    await dashboard.press('Backport');
    await dashboard.shows('The backport to 25.8 has an open pull request', panel);
    await page.keyboard.press('Escape');
    await panel.waitFor({ state: 'detached' });

    const pullOf = async ({ number }) =>
      github.pull((await forkwright.api(`/backports/${number}`)).cells[0].pullRequest);
    const lonely = github.merge({ 'lonely.c': 'fixed\n' }, { title: 'Only for the old line' });
    await dashboard.press('Backport a pull request');
    await page.getByLabel(/^Pull request/).fill(`#${lonely.number}`);
    await page.getByLabel('To the branch').selectOption('25.3');
    await dashboard.press('Backport');
    await dashboard.shows('The backport to 25.3 has an open pull request', panel);
    await dashboard.press('Close');
    (await pullOf(lonely)).merge();
    await page.getByRole('link', { name: '25.8 Gap' }).click();
    await dashboard.press('Backport to 25.8');
    await dashboard.shows('The backport to 25.8 has an open pull request', panel);
    await dashboard.press('Close');

    await page.getByLabel('Author').fill('author2');
    await expect.poll(() => dashboard.rows('Backports')).toEqual([row(/^Free the cache/)]);
    (await pullOf(easy)).merge();
    await page
      .getByRole('listitem')
      .filter({ hasText: '25.8' })
      .getByRole('link', { name: '1 unreleased' })
      .click();
    await expect.poll(() => dashboard.rows('Backports')).toEqual([row(/^Free the cache .* 25.8 Merged/)]);
    await page.getByLabel('State').selectOption('conflict');
    await page.getByRole('link', { name: 'clear the filters' }).click();

    github.tag('v25.8.2.1-stable', '25.8');
    await page.getByLabel('Search backports').fill(`${easy.number}`);
    const answer = page.getByRole('region', { name: 'Which releases have this fix' }).getByRole('listitem');
    await expect
      .poll(async () => (await answer.allInnerTexts()).map((text) => text.replace(/\s+/g, ' ')))
      .toEqual([
        'main Has it In no release yet',
        '25.8 Has it v25.8.2.1-stable',
        '25.3 Lacks it No backport asked for',
      ]);
    await dashboard.review('backports-where');
  },
);
