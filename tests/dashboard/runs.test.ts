import { describe, expect } from 'vitest';
import { noBrowser, test } from '../support/browser.ts';
import { cli, launch } from '../support/processes.ts';
import { lacks } from '../support/programs.ts';
import { configWith } from '../support/repository.ts';

const markup = '<img src=x onerror=alert(1)>';
const report = `<testsuite>
<testcase name="00001_fine" time="0.5"/>
<testcase name="00002_sum &lt;b&gt;" time="1.5"><failure message="its output differs">--- expected
+++ output
@@ -1,2 +1,2 @@
 one
-two
+three</failure></testcase>
<testcase name="00003_crash"><failure message="it crashed">==7==ERROR: AddressSanitizer: heap-use-after-free on address 0x6020
READ of size 8 at 0x6020 thread T1
    #0 0x55d1 in store_delete src/store.c:77:19
    #1 0x7f02 in start_thread nptl/pthread_create.c:442:8
    #2 0x7f03 in __libc_start_main (/lib/libc.so.6+0x27304)</failure></testcase>
<testcase name="00004_later"><skipped/></testcase>
</testsuite>`;

const testScript = `
if [ "$MATRIX_SANITIZER$SHARD_INDEX" != asan2 ] || [ -e "$MENDED" ]; then echo '<testsuite><testcase name="00002_sum"/></testsuite>' >report.xml; exit; fi
printf '\\033[31mred\\033[0m ${markup}\\nfetching 1%%\\rfetched\\n'
seq 3 250000 | sed 's/^/line /'
cp red.xml report.xml
mkdir "$FORKWRIGHT_OUT/my reports"
echo '<title>inert</title><h1>Report</h1><script>document.title = "ran"</script>' >"$FORKWRIGHT_OUT/my reports/#1.html"
exit 1`;

const nightly = (jobs: object[], inputs = {}) =>
  configWith([], { workflows: [{ name: 'Nightly', on: { manual: { inputs } }, jobs }] });

describe.skipIf(noBrowser)('in Chromium', () => {
  test("a pull request's table leads to the cause of a red job, which is run again", async ({
    forkwright,
    github,
    dashboard,
  }) => {
    const { page } = dashboard;
    const mended = forkwright.gate('mended');
    const matrix = { sanitizer: ['asan', 'tsan'] };
    const jobs = [
      { name: 'Build', matrix, inputs: ['src/**'], command: 'true' },
      { name: 'Docs', when: { changed: ['docs/**'] }, command: 'true' },
      {
        name: 'Tests',
        matrix,
        shards: 2,
        needs: ['Build'],
        env: { MENDED: mended.path },
        command: 'true\nsh test.sh',
        results: { junit: ['report.xml'] },
      },
      { name: 'Package', after: ['Tests', 'Build'], command: 'true' },
    ];
    github.seed({ ...configWith(jobs), 'src/a.c': '', 'test.sh': testScript, 'red.xml': report });
    await forkwright.serve();
    await dashboard.open('/runs');
    await dashboard.shows('No runs yet');
    const pull = github.open({ 'src/a.c': 'changed' }, { title: `Sum faster ${markup}` });
    await expect
      .poll(() => dashboard.rows('Runs'))
      .toEqual([expect.stringMatching(/^Failed Sum faster <img.* 1 of 8 failed/)]);
    await dashboard.review('runs');

    await expect.poll(() => pull.comments()[0]).toContain('Tests (asan, 2/2)');
    await page.goto(/\[Tests \(asan, 2\/2\)\]\((\S+?)\)/.exec(pull.comments()[0].replaceAll('\\', ''))[1]);
    await dashboard.shows('2 failed tests');
    await dashboard.shows('command has several lines and no "set -e"');
    await dashboard.shows('00002_sum <b>');
    expect(
      await page.locator('.evidence .removed, .evidence .added, .evidence .place').allTextContents(),
    ).toEqual(['-two\n', '+three\n', ' src/store.c:77:19']);
    await dashboard.press('Copy the command to reproduce it');
    expect(await page.evaluate('navigator.clipboard.readText()')).toBe(
      "forkwright run PR --job 'Tests (asan, 2/2)'",
    );

    const log = page.getByRole('region', { name: 'Log' });
    await dashboard.shows('line 250000', log);
    await dashboard.review('job');
    await dashboard.press('Start');
    await dashboard.shows(`red ${markup}`, log);
    expect(await log.getByText('red', { exact: true }).getAttribute('style')).toContain('color');
    expect(await log.innerText()).not.toContain('fetching');
    await page.keyboard.press('/');
    await page.keyboard.type('LINE 12345');
    await dashboard.shows(/^1 of 11$/);
    await page.keyboard.press('Enter');
    await dashboard.shows(/^2 of 11$/);
    await page.reload();
    await expect.poll(() => log.locator('.chosen').innerText()).toBe('line 123450');
    expect(await log.locator('.chosen mark').innerText()).toBe('line 12345');

    await log.getByRole('link', { name: 'Line 123452' }).click();
    await page.waitForURL(/find=LINE.*line=123452/);

    await dashboard.press('Tests (4)');
    await expect
      .poll(() => dashboard.rows('Tests'))
      .toEqual(
        [/^Failed.*00002/, /^Failed.*00003/, /^Passed.*00001/, /^Skipped.*00004/].map((row) =>
          expect.stringMatching(row),
        ),
      );
    await dashboard.review('job-tests');
    await page.getByLabel('Outcome').selectOption('passed');
    await expect.poll(() => dashboard.rows('Tests')).toHaveLength(1);
    await dashboard.press('Artifacts (1)');
    dashboard.allow(/Blocked script execution|favicon/);
    await page.getByRole('link', { name: 'my reports/#1.html' }).click();
    await page.getByRole('heading', { name: 'Report' }).waitFor();
    expect([await page.title(), await page.evaluate('origin')]).toEqual(['inert', 'null']);
    await page.goBack();

    await page.getByRole('link', { name: /^Run 1: / }).click();
    await expect
      .poll(() => dashboard.rows('Jobs'))
      .toEqual(
        expect.arrayContaining([
          expect.stringMatching(/^Docs Skipped Skipped: .*docs/),
          expect.stringMatching(/^Package Dropped .*"Tests \(asan, 2\/2\)" failed/),
        ]),
      );
    await dashboard.review('run');
    await dashboard.press('Timeline');
    await expect
      .poll(async () => (await dashboard.rows('Timeline')).filter((row) => row.includes('Critical')))
      .toEqual([expect.stringMatching(/^Build/), expect.stringMatching(/^Tests/)]);
    await dashboard.review('run-timeline');

    mended.open();
    await dashboard.press('Run the failed again');
    await expect.poll(() => pull.status().state).toBe('success');
    await dashboard.press('Graph');
    await page.getByRole('link', { name: 'Tests (asan, 2/2): Passed' }).click();
    await page.getByLabel('Attempt').selectOption({ label: 'Attempt 1: failed' });
    await dashboard.shows('2 failed tests');
    await dashboard.shows('command has several lines and no "set -e"');

    pull.push({ 'notes.md': '' });
    await expect.poll(() => pull.status()?.state).toBe('success');
    await expect(forkwright.api('/runs/1/rerun', { jobs: 'all' })).rejects.toThrow(
      'A newer run has taken its place',
    );
    await dashboard.open('/runs/2/jobs/0');
    await dashboard.shows('Cached: run 1 passed it with the same inputs');
    await dashboard.open(`/runs?q=${pull.sha.slice(0, 8)}&status=passed`);
    await expect.poll(() => dashboard.rows('Runs')).toEqual([expect.stringContaining('run 2 ')]);
    await page.keyboard.press('j');
    await page.keyboard.press('Enter');
    await page.waitForURL('**/runs/2');
  });

  test('a workflow is started by hand, followed live, cancelled and run again, through a restart', async ({
    forkwright,
    github,
    dashboard,
  }) => {
    const { page } = dashboard;
    const [first, second] = [forkwright.gate('first'), forkwright.gate('second')];
    const command = `echo "level $INPUT_LEVEL of $INPUT_NOTE"; ${first.wait}; seq 500; echo further; ${second.wait}`;
    github.seed(
      nightly([{ name: 'Soak', command }], {
        level: { type: 'choice', options: ['low', 'high'], default: 'low' },
        note: {},
      }),
    );
    const server = await forkwright.serve();
    await dashboard.open('/runs');
    await dashboard.press('Start a workflow');
    await page.getByLabel('level').selectOption('high');
    await page.getByLabel('note').fill('$(date)');
    await page.getByLabel('Branch', { exact: true }).fill('mian');
    dashboard.allow(/status of 400.*api\/v1\/runs$/);
    await dashboard.press('Start');
    await dashboard.shows('There is no branch "mian". Did you mean "main"?');
    await dashboard.review('runs-start');
    await page.getByLabel('Branch', { exact: true }).fill('main');
    await dashboard.press('Start');

    await page.getByRole('link', { name: 'Running Soak' }).click();
    await dashboard.shows('level high of $(date)');
    first.open();
    await dashboard.shows('further');
    await page.goBack();
    await dashboard.press('Cancel');
    await dashboard.press('Cancel the run');
    await dashboard.shows('Stopped: cancelled by operator');

    dashboard.allow(/net::ERR_/);
    await server.close();
    await dashboard.shows('Reconnecting');
    await forkwright.serve();
    await dashboard.shows(/^Live$/);
    second.open();
    await page.getByRole('link', { name: 'Cancelled Soak' }).click();
    await dashboard.press('Run again');
    await dashboard.shows(/^Passed$/);

    dashboard.allow(/status of 404/);
    await dashboard.open('/runs/99');
    await dashboard.shows('There is no run 99.');
  });

  test.skipIf(lacks('redis-server'))(
    'a job waits in sight for a pool that has no runner',
    async ({ forkwright, github, dashboard, redis }) => {
      const gate = forkwright.gate('gate');
      github.seed(nightly([{ name: 'Big build', pool: 'big', command: gate.wait }]));
      await forkwright.serve({ env: { REDIS_URL: redis.url, FORKWRIGHT_RUNNER_TOKEN_BIG: 'big' } });
      await dashboard.open('/runners');
      await dashboard.shows('No runner is connected');
      await forkwright.api('/runs', { workflow: 'Nightly' });
      await dashboard.shows('1 job waits for the pool "big", which has no runner.');
      await dashboard.review('runners');

      await forkwright.spawnRunner(['--pool', 'big', '--slots', '2', '--name', 'anvil'], {
        FORKWRIGHT_RUNNER_TOKEN: 'big',
      });
      await expect
        .poll(() => dashboard.rows('Runners'))
        .toEqual([expect.stringMatching(/^anvil big 1 of 2/)]);
      expect(await dashboard.rows('Running and queued jobs')).toEqual([
        expect.stringMatching(/^Big build run 1 Running big anvil/),
      ]);
      gate.open();
      await dashboard.shows('Nothing is running or queued');
    },
  );
});

test('forkwright start waits for a run, and the API pages and refuses with reasons', async ({
  forkwright,
  github,
}) => {
  github.seed(
    nightly([{ name: 'Check', command: 'test "$INPUT_WORD" = yes' }], { word: { default: 'yes' } }),
  );
  await forkwright.serve();
  const start = (...args: string[]) =>
    launch([process.execPath, cli, 'start', ...args], { env: forkwright.clientEnv }).ended;
  const green = await start('Nightly', '--wait', '--json');
  expect([green.code, JSON.parse(green.stdout)]).toMatchObject([
    0,
    { id: 1, status: 'passed', actor: 'operator' },
  ]);
  expect(await start('Nightly', '--wait', '--input', 'word=no')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('Run 2: failed, Check failed'),
  });
  expect(await start('Nihgtly')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Did you mean "Nightly"?'),
  });

  const ids = async (query: string) => (await forkwright.api(`/runs?${query}`)).runs.map(({ id }) => id);
  expect(await forkwright.api('/runs?limit=1&offset=1')).toMatchObject({
    total: 2,
    runs: [{ id: 1, jobs: { passed: 1 } }],
  });
  expect([
    await ids('status=red'),
    await ids('branch=main&text=FIRST+operator'),
    await ids('text=%25'),
  ]).toEqual([[2], [2, 1], []]);
  await expect(forkwright.api('/runs/1/rerun', { jobs: 'failed' })).rejects.toThrow('no job has failed');
  await expect(forkwright.api('/runs/1/rerun', { jobs: [7] })).rejects.toThrow('there is no job 7');
  await expect(forkwright.api('/runs/1/cancel', {})).rejects.toThrow('has already finished');
  await expect(forkwright.api('/runs/1/jobs/0/log?attempt=2')).rejects.toThrow('Check has no attempt 2');
  await expect(forkwright.api('/runs/1/jobs/0/artifacts/absent.txt')).rejects.toThrow('no artifact');
});
