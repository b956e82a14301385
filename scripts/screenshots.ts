// Takes the README's pictures from a real server: `npm run build && node --import tsx scripts/screenshots.ts [folder]`.
// It needs what the tests need. The pull requests are made up; what the bot and the jobs make of them is not.
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { scratchFolder, until } from '../bench/bench.ts';
import { freePorts } from '../infra/process/ports.ts';
import { launchChromium } from '../tests/support/chromium.ts';
import { Forkwright } from '../tests/support/forkwright.ts';
import { GitHub } from '../tests/support/stand-in.ts';

const [out = 'docs/images'] = process.argv.slice(2);
const folder = scratchFolder();
const github = await GitHub.start(folder);
const forkwright = new Forkwright(github, folder, (await freePorts(1))[0]);

const soon = <Value>(what: string, look: () => Value) =>
  until(what, look, { limitMs: 900_000, everyMs: 500 });

/** The sample engine, with more shards, release branches, and a quick check for backports. */
function sampleEngine(): Record<string, string> {
  const entries = readdirSync('examples/kv', { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const paths = entries.map(({ parentPath, name }) => join(parentPath, name));
  const files = Object.fromEntries(
    paths.map((path) => [relative('examples/kv', path), readFileSync(path, 'utf8')]),
  );
  const year = new Date().getUTCFullYear();
  const backports = {
    branches: ['2[0-9].*'],
    lts: ['25.3', '25.8'],
    endOfLife: {
      '25.3': `${year + 1}-03-31`,
      '25.8': `${year + 1}-08-31`,
      '25.11': `${year + 1}-02-28`,
      '25.12': `${year + 1}-04-30`,
    },
  };
  return {
    ...files,
    '.forkwright/sample.ts': files['.forkwright/config.ts'],
    '.forkwright/config.ts': `import sample from './sample.ts';
      const sharded = (job) => (job.kind === 'stateless' && job.matrix ? { ...job, shards: 3 } : job);
      export default { backports: ${JSON.stringify(backports)}, workflows: [
        { name: 'PR', on: { pullRequest: { branches: ['main'] } }, holdLabels: ['do not test'], jobs: sample.workflows[0].jobs.map(sharded) },
        { name: 'Backport', on: { pullRequest: { branches: ['2*'] } }, jobs: [{ name: 'Check', command: 'test ! -e notes/new-api -o -e notes/has-new-api' }] },
      ] };`,
  };
}

const files = sampleEngine();
github.seed({ ...files, 'notes/journal': 'one\n', 'notes/parser': 'a b\n' });
for (const branch of ['25.3', '25.8']) github.branch(branch);
github.push('25.3', { 'notes/journal': 'of its own\n' });
github.merge({ 'notes/parser': 'split\n' }, { title: 'Split the statement parser', as: 'writer' });
github.push('main', { 'notes/has-new-api': '' });
for (const branch of ['25.11', '25.12']) github.branch(branch);

const fix = (title: string, as: string, change: Record<string, string>, label = 'pr-must-backport') =>
  github.merge(change, { title, as, labels: [label] });
const released = [
  fix('Fix an overflow of INCREMENT at the largest value', 'maintainer', { 'notes/a': '' }),
  fix('Close the socket of a client that sends nothing', 'writer', { 'notes/b': '' }, 'v25.8-must-backport'),
];
const merged = [
  fix('Fix a leak when a key is set twice', 'contributor', { 'notes/c': '' }),
  fix('Refuse keys longer than 1,023 bytes', 'maintainer', { 'notes/new-api': '' }),
  fix('Fix a lost write when the journal is rotated', 'contributor', { 'notes/journal': 'fixed\n' }),
  fix('Check the bounds of a quoted value', 'writer', { 'notes/parser': 'split, and fixed\n' }),
];
fix('Fix a race between SUM and DELETE', 'contributor', { 'notes/d': '' }, 'v25.8-must-backport');

const browser = await launchChromium();
try {
  const server = await forkwright.serve();
  const isSettled = ({ cells }) =>
    cells.every(({ state, ci }) => state !== 'queued' && (state !== 'open' || ['green', 'red'].includes(ci)));
  async function settled() {
    await github.delivered();
    await soon('the backports', async () => {
      const { rows } = await forkwright.api('/backports');
      return rows.length === 7 && rows.every(isSettled);
    });
  }
  async function mergeGreen(originals: { number: number }[]) {
    await settled();
    for (const { number } of originals) {
      const green = async () =>
        (await forkwright.api(`/backports/${number}`)).cells.filter(
          ({ state, ci }) => state === 'open' && ci === 'green',
        );
      for (const { pullRequest } of await green()) github.pull(pullRequest).merge();
      await soon('the merges', async () => (await green()).length === 0);
    }
  }
  await mergeGreen(released);
  for (const branch of ['25.3', '25.8', '25.11', '25.12']) github.tag(`v${branch}.2.1-stable`, branch);
  await mergeGreen(merged);
  await settled();

  const store = files['src/store.c'].replace(
    / {4}long length = entry->length;\n(.*\n) {4}return length;/,
    '$1    return entry->length;',
  );
  const pull = github.open({ 'src/store.c': store }, { title: 'Simplify DELETE', as: 'contributor' });
  const run = await soon('the run', async () =>
    (await forkwright.api(`/runs?pullRequest=${pull.number}&workflow=PR`)).runs.find(
      ({ finishedAt }) => finishedAt,
    ),
  );

  mkdirSync(out, { recursive: true });
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, reducedMotion: 'reduce' });
  await page.goto(server.signInLink);
  async function picture(name: string, path: string, last: string) {
    await page.goto(`${server.url}${path}`);
    const box = await page.locator(last).boundingBox();
    await page.evaluate('document.fonts.ready');
    const clip = { x: 0, y: 0, width: 1280, height: box.y + box.height + 14 };
    await page.screenshot({ path: join(out, `${name}.png`), clip, fullPage: true, caret: 'initial' });
  }
  await picture('run', `/runs/${run.id}`, '.graph');
  // Seen a little later, so that the cells have an age.
  await page.clock.setFixedTime(Date.now() + 3 * 3_600_000);
  await picture('backports', '/backports', '.matrix');
} finally {
  await browser.close();
  await forkwright.stop();
  await github.stop();
}
process.exit();
