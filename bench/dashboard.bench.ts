// The dashboard at size, in Chromium against `forkwright serve`, and the API's pages over a long history.
// The log and the tests come from real jobs. The backports and the history are written straight into the database.
import { join } from 'node:path';
import { sql } from 'kysely';
import type { Page } from 'playwright-core';
import { BackportStore } from '../backports/bot/store.ts';
import { type Database, openDatabase } from '../infra/db/database.ts';
import { freePorts } from '../infra/process/ports.ts';
import { launchChromium, wide } from '../tests/support/chromium.ts';
import { apiToken, Forkwright } from '../tests/support/forkwright.ts';
import { configWith } from '../tests/support/repository.ts';
import { GitHub } from '../tests/support/stand-in.ts';
import { atMost, median, peakMegabytes, scratchFolder, timed, until } from './bench.ts';
import { engineJobs } from './engine-graph.ts';

const branches = ['24.8', '25.3', '25.8', '25.10', '25.11', '25.12'];
const logLines = 2_100_000;

const printLog = `
  const line = (n) => '\\x1b[32m[' + String(n).padStart(7) + ']\\x1b[0m Building CXX object src/CMakeFiles/dbms.dir/Storages/MergeTree/MergeTreeData.cpp.o\\n';
  (async () => {
    for (let n = 1; n <= ${logLines}; n += 1000) {
      const text = Array.from({ length: 1000 }, (_, at) => line(n + at)).join('');
      await new Promise((resolve) => process.stdout.write(text, resolve));
    }
  })();`;

const reportTests = `
  const failure = '<failure message="differs">@@ -1 +1 @@\\n-one\\n+two</failure>';
  const cases = Array.from({ length: 50000 }, (_, n) =>
    '<testcase name="' + n + '_merge_tree_projection" time="' + (n % 97) / 10 + '">' + (n % 500 === 499 ? failure : '') + '</testcase>');
  require('node:fs').writeFileSync('report.xml', '<testsuite>' + cases.join('\\n') + '</testsuite>');`;

async function addBackports(db: Database, repo: string) {
  const troubled = ['conflict', 'waiting', 'open', 'merged', 'declined'] as const;
  const store = new BackportStore(db, repo);
  for (let number = 1; number <= 5000; number++) {
    const at = Date.now() - (5001 - number) * 3_600_000;
    const merged = { at, commit: `${number}`.padStart(40, 'a') };
    const pull: any = {
      number,
      merged,
      open: false,
      title: `Fix a crash in part ${number} of the merge`,
      author: `author${number % 40}`,
    };
    await store.saveOriginal({ pull, changelog: {}, requests: [], problems: [], announced: false });
    for (const [column, branch] of branches.entries())
      await store.save({
        original: `${number}`,
        branch,
        since: at,
        state: troubled[(number * 7 + column) % 61] ?? 'released',
      });
  }
}

/** Copies of one run and its jobs, on several branches and of many pull requests. */
async function addHistory(db: Database, model: number) {
  await sql`with recursive copies (n) as (select 1 union all select n + 1 from copies where n < 10000)
    insert into runs (repo, workflow, subject, origin, status, created_at, finished_at)
    select repo, workflow, 'pr-' || (n / 3), json_set(origin, '$.title', 'Fix crash number ' || n, '$.branch', '25.' || (n % 6)),
      iif(n % 7 = 0, 'failed', 'passed'), created_at, finished_at from runs, copies where id = ${model}`.execute(
    db,
  );
  await sql`insert into jobs (repo, run_id, position, name, status, state)
    select jobs.repo, runs.id, position, name, jobs.status, '{"status":"passed"}'
    from runs cross join jobs where jobs.run_id = ${model} and runs.id > ${model}`.execute(db);
}

const folder = scratchFolder();
const github = await GitHub.start(join(folder, 'github'));
const forkwright = new Forkwright(github, folder, (await freePorts(1))[0]);
const node = JSON.stringify(process.execPath);
const workflows = [
  { name: 'Log', jobs: [{ name: 'Log', command: `${node} log.cjs` }] },
  {
    name: 'Tests',
    jobs: [{ name: 'Tests', command: `${node} tests.cjs`, results: { junit: ['report.xml'] } }],
  },
  { name: 'Graph', jobs: engineJobs(0) },
].map((workflow) => ({ ...workflow, on: { manual: {} } }));
github.seed({
  ...configWith([], { workflows, backports: { branches } }),
  'log.cjs': printLog,
  'tests.cjs': reportTests,
});
for (const branch of branches) github.branch(branch);

async function ran(workflow: string): Promise<number> {
  const { id } = await forkwright.api('/runs', { workflow });
  await until(workflow, async () => (await forkwright.api(`/runs/${id}`)).finishedAt, {
    limitMs: 600_000,
    everyMs: 500,
  });
  return id;
}

/** One new browser with an empty cache: from the address to a usable page, and then what `use` does there. */
async function visitOnce(path: string, usable: string, use: (page: Page) => Promise<number>) {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage({ viewport: wide });
    await page.request.post(`${forkwright.url}/auth/token`, {
      data: { token: apiToken },
      headers: { origin: forkwright.url },
    });
    // The browser's own start is not the page's.
    await page.goto(`${forkwright.url}/healthz`);
    async function load(): Promise<number> {
      await page.goto(`${forkwright.url}${path}`, { waitUntil: 'commit' });
      // By the page's own clock, since Playwright looks for text only now and then.
      const shownAt = await page.waitForFunction(
        (text) => document.body?.textContent.includes(text) && performance.now(),
        usable,
      );
      return (await shownAt.jsonValue()) / 1000;
    }
    async function peak(): Promise<number> {
      const { processInfo } = await (await browser.newBrowserCDPSession()).send('SystemInfo.getProcessInfo');
      const tabs = processInfo.filter(({ type }) => type === 'renderer');
      return Math.max(...tabs.map(({ id }) => peakMegabytes(id)));
    }
    const [first, opened] = [await load(), await peak()];
    const [searched, used] = [await use(page), await peak()];
    return { first, opened, searched, used, again: await load() };
  } finally {
    await browser.close();
  }
}

/** Medians of five browsers. The slowest is shown too, since only one of them meets the server's cold caches. */
async function visit(what: string, ...how: Parameters<typeof visitOnce>) {
  const visits = [];
  for (let turn = 0; turn < 5; turn++) visits.push(await visitOnce(...how));
  const all = (figure: string) => visits.map((each) => each[figure]);
  atMost(`${what}, usable after`, median(all('first')), 1, ' s');
  console.log(`  the slowest of five: ${Math.max(...all('first')).toFixed(2)} s`);
  console.log(`  opened again in that browser: ${median(all('again')).toFixed(2)} s`);
  console.log(`  a search, with the 0.2 s pause after typing: ${median(all('searched')).toFixed(2)} s`);
  return { opened: median(all('opened')), used: median(all('used')) };
}

const search = (page: Page, box: string, text: string, found: string) =>
  timed(async () => {
    await page.getByLabel(box).fill(text);
    await page.waitForFunction((wanted) => document.body.textContent.includes(wanted), found);
  });

try {
  await forkwright.spawnServer({}, ['--sweep', '1d']);
  const [log, tests, graph] = [await ran('Log'), await ran('Tests'), await ran('Graph')];
  const db = openDatabase(join(forkwright.data, 'forkwright.db'));
  await db.transaction().execute(async (tx) => {
    await addBackports(tx, github.name);
    await addHistory(tx, graph);
  });
  await db.destroy();

  await visit('5,000 pull requests by 6 branches', '/backports', 'of 5,000', (page) =>
    search(page, 'Search backports', 'part 1234 of', 'part 1234 of'),
  );
  await visit('A job with 50,000 tests', `/runs/${tests}/jobs/0?tab=tests`, 'of 50,000', (page) =>
    search(page, 'Search the tests', '31234_', '31234_merge'),
  );
  const megabytes = await visit('A log of 200 MB', `/runs/${log}/jobs/0`, `[${logLines}]`, async (page) => {
    const seconds = await search(page, 'Search the log', '[1234567]', '[1234568]');
    await page.getByRole('region', { name: 'Log' }).hover();
    for (let turn = 0; turn < 100; turn++) await page.mouse.wheel(0, 2000);
    return seconds;
  });
  atMost("  the tab's peak memory, once open", megabytes.opened, 300, ' MB');
  atMost('  and after a search and 10,000 lines of scrolling', megabytes.used, 300, ' MB');
  console.log(
    `  the log has ${((await forkwright.api(`/runs/${log}/jobs/0/log?limit=0`)).bytes / 2 ** 20).toFixed(0)} MB`,
  );

  const pages = [
    '/runs',
    '/runs?offset=9950',
    '/runs?status=red',
    '/runs?branch=25.3',
    '/runs?text=crash+77',
    '/runs?pullRequest=1234',
    `/runs/${graph}`,
    `/runs/${graph}/jobs/20`,
    '/runners',
    '/backports',
    '/backports?state=attention&offset=500',
  ];
  for (const path of pages) {
    const times: number[] = [];
    for (let turn = 0; turn < 9; turn++) times.push(1000 * (await timed(() => forkwright.api(path))));
    atMost(`With 10,000 runs of 150 jobs, the median of GET ${path}`, median(times), 100, ' ms');
  }
} finally {
  await forkwright.stop();
  await github.stop();
}
