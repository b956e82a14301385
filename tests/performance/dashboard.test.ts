import { expect } from 'vitest';
import { noBrowser, test } from '../support/browser.ts';
import { configWith } from '../support/repository.ts';
import { toyBuild, toyEngine, toyPerformance } from './toy-engine.ts';

/** Its times vary by a few percent, the same way in every job. */
function engine(scanMs: number, sum = 1) {
  const around = (ms: number) =>
    `echo >>"$ENGINE_DATA/runs"; n=$(wc -l <"$ENGINE_DATA/runs"); took $((${ms} + n * n % 7))`;
  return toyEngine({ get: around(40), "'scan <b>'": around(scanMs), sum: `echo ${sum}; took 5` });
}

test.skipIf(noBrowser)(
  'a slowdown on the default branch is plotted over time, with both samples one click away',
  async ({ github, forkwright, dashboard }) => {
    const { page } = dashboard;
    const workflows = [{ name: 'CI', on: { push: {} }, jobs: [toyBuild, toyPerformance] }];
    github.seed(engine(100));
    await forkwright.serve();
    await dashboard.open('/performance');
    await dashboard.shows('No query has been timed on main');

    const quick = github.push('main', {
      ...configWith([], { workflows }),
      'perf/reads.txt': 'get\nscan <b>\nsum',
    });
    await expect.poll(() => dashboard.rows('Queries')).toHaveLength(3);
    const slow = github.push('main', engine(150, 2));
    await expect
      .poll(async () => (await dashboard.rows('Queries'))[0])
      .toMatch(/^reads\/2 1 slowdown scan <b> Performance 15\d ms \+\d\d%$/);
    await dashboard.review('performance');

    await page.getByRole('link', { name: 'reads/2' }).click();
    await dashboard.shows(
      `compare ${quick.slice(0, 12)} ${slow.slice(0, 12)} --job=Performance --bisect=reads/2`,
    );
    await page.locator('.u-over').hover({ position: { x: 5, y: 50 } });
    await dashboard.shows(quick.slice(0, 12), page.locator('.u-legend'));
    await dashboard.review('performance-history');

    await page.getByRole('table', { name: 'Runs' }).getByRole('link').first().click();
    const timed = page.locator('.timed-query');
    await dashboard.shows('old: 1', timed);
    const worst = timed.first();
    expect(await worst.innerText()).toMatch(
      /reads\/2\s+Slower[\s\S]*\+\d\d% \(\+\d\d% to \+\d\d%\).* in 20 pairs/,
    );
    for (const side of ['old', 'new']) expect(await worst.locator(`.${side} circle`).count()).toBe(20);
    await dashboard.review('performance-timings');

    await dashboard.press('Unchanged 1');
    await expect.poll(() => timed.getByRole('heading').allInnerTexts()).toEqual(['reads/1']);
    await page.getByRole('link', { name: 'History', exact: true }).click();
    await expect.poll(() => dashboard.rows('Runs')).toHaveLength(2);
  },
);
