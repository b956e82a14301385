// Records a sample of the present format: node --import tsx tests/formats/record.ts NAME
// Run it once for each release that adds a migration or changes what is in storage. A recorded sample never changes.
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { create } from 'tar';
import { backUp } from '../../infra/backup/data-folder.ts';
import { freePorts } from '../../infra/process/ports.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { building, config, entry, versionFile } from '../releases/engine.ts';
import { Forkwright } from '../support/forkwright.ts';
import { GitHub } from '../support/stand-in.ts';
import { ask } from './ask.ts';

async function until(look: () => unknown) {
  for (let looks = 0; !(await look()); looks++) {
    if (looks > 1000) throw new Error(`Gave up waiting for ${look}`);
    await sleep(100);
  }
}

const testing = {
  name: 'Test',
  needs: ['Build'],
  results: { junit: ['report.xml'] },
  command: `echo 'testing ✓'; grep -q bug src/* && inside='<failure message="wrong">a diff</failure>'
    echo "<testsuite><testcase name='sum' time='1.5'>$inside</testcase></testsuite>" >report.xml`,
};

const folder = mkdtempSync(join(tmpdir(), 'forkwright-sample-'));
const github = await GitHub.start(join(folder, 'github'));
const forkwright = new Forkwright(github, folder, (await freePorts(1))[0]);
const backports = { branches: ['2[0-9].*'], autoMerge: true };
github.seed({
  ...config({ jobs: [building, testing], on: { pullRequest: {}, push: {} }, backports }),
  'src/engine': 'oldest\n',
  ...versionFile('25.4.1'),
});
github.branch('25.4');
github.push('main', { 'src/engine': 'older\n', ...versionFile('25.5.1') });
github.branch('25.5');
github.push('main', versionFile('25.6.1'));
await forkwright.serve();

const broken = github.open({ 'src/new': 'bug' });
const fix = github.merge(
  { 'src/engine': 'fixed\n' },
  { labels: ['pr-must-backport'], body: entry('Bug Fix', 'Fix the sum.') },
);
const isIdle = async () => (await forkwright.api('/runs?status=unfinished')).total === 0;
await until(() => broken.status()?.state === 'failure' && github.read('25.5', 'src/engine') === 'fixed\n');
await until(() => github.statuses('25.5')['Branch Check']?.state === 'success');
const { id } = await forkwright.api('/releases', { kind: 'patch', branch: '25.5' });
await until(async () => (await forkwright.api(`/releases/${id}`)).status === 'done');
await until(() => github.statuses('25.5')['Branch Check']?.state === 'success' && isIdle());

const { runs } = await forkwright.api('/runs');
const parts = ['', '/jobs/0/artifacts/engine', '/jobs/1', '/jobs/1/tests', '/jobs/1/log.txt'];
const paths = [
  ...runs
    .filter(({ status }) => status !== 'cancelled')
    .flatMap((run) => parts.map((part) => `/runs/${run.id}${part}`)),
  '/runs',
  '/backports',
  `/backports/${fix.number}`,
  `/releases/${id}`,
  '/tests/history?branch=main&test=sum',
  '/audit',
];
const answers = Object.fromEntries(
  await Promise.all(paths.map(async (path) => [path, await ask(forkwright, path)])),
);
await forkwright.stop();
await github.stop();

const target = new URL(`${process.argv[2]}/`, import.meta.url).pathname;
mkdirSync(target);
await backUp(forkwright.data, join(folder, 'copy'));
await create({ cwd: join(folder, 'copy'), file: join(target, 'data.tgz'), gzip: true, portable: true }, [
  'forkwright.db',
  'storage',
]);
writeFileSync(
  join(target, 'answers.jsonl'),
  Object.entries(answers)
    .map((pair) => `${JSON.stringify(pair)}\n`)
    .join(''),
);
await removeFolder(folder);
process.exit();
