import { expect } from 'vitest';
import { noBrowser, test } from '../support/browser.ts';
import { configWith, Repository } from '../support/repository.ts';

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

test.skipIf(noBrowser)(
  'a proposal is read hunk by hunk, rejected, retried and accepted',
  async ({ forkwright, github, dashboard }) => {
    const { page } = dashboard;
    const source = (size: string, check: string) => ({
      'parser.c': `int parse(int at) {\n  int size = ${size};\n  if (${check}) return 0;\n  return 1;\n}\n`,
    });
    const config = configWith([], { workflows: [], backports: { branches: ['2[0-9].*'] } });
    github.seed({ ...config, ...source('8', 'at > size') });
    github.push('25.3', source('count("<img src=x>é")', 'at > size'));
    github.push('main', { 'tests/bounds.sql': 'select 1;\n' });
    const files = { ...source('8', 'at >= size'), 'tests/bounds.sql': 'select 1;\nselect 8;\n' };
    const fix = github.merge(files, { title: 'Check the bound', labels: must });
    await forkwright.serve();
    await dashboard.open('/backports');
    await page.getByRole('link', { name: /^25.3 Resolved, needs a look/ }).click();

    const panel = page.getByRole('dialog');
    await dashboard.shows("Left out: the fix's changes to the TEST tests/bounds.sql", panel);
    const hunk = panel.getByRole('listitem').filter({ hasText: 'parser.c' });
    await dashboard.shows('Rule: adjacent-edits', hunk);
    const sides = await hunk.getByRole('definition').allTextContents();
    expect(sides.map((text) => text.replace(/\s+/g, ' ').trim())).toEqual([
      'int size = 8; if (at > size) return 0;',
      'int size = count("<img src=x>é"); if (at > size) return 0;',
      'int size = 8; if (at >= size) return 0;',
      'int size = count("<img src=x>é"); if (at >= size) return 0;',
    ]);
    await dashboard.review('backports-proposal');
    const ask = (...args: string[]) =>
      new Repository(forkwright.folder).start(['backport', ...args], forkwright.clientEnv).ended;
    expect((await ask('status')).stdout).toContain('resolved, needs a look #2 !');
    const stale = await ask('accept', `${fix.number}`, '--head', fix.mergeCommit);
    expect(stale.stderr).toContain('has changed since you looked');

    await dashboard.press('Reject');
    await page.getByLabel('Why').fill('Keep the <b>test</b>');
    await page.keyboard.press('Enter');
    await dashboard.shows('does not apply cleanly', panel);
    await dashboard.shows('Keep the <b>test</b>', panel);
    expect(github.pull(2).state).toBe('closed');
    await dashboard.press('Retry');
    await dashboard.shows('Retried by', panel);
    await dashboard.press('Accept');
    await dashboard.shows('Approved by', panel);
  },
);
