// Every line that this prints between bars is what the real server wrote to the stand-in, or what the real command printed.
import { once } from 'node:events';
import { mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePorts } from '../../infra/process/ports.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { Forkwright } from '../../tests/support/forkwright.ts';
import type { PullRequest } from '../../tests/support/hosted.ts';
import { cli, launch } from '../../tests/support/processes.ts';
import { GitHub } from '../../tests/support/stand-in.ts';
import { fix, writeHistory } from './history.ts';
import { quote, readable, step } from './terminal.ts';

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'forkwright-demo-')));
const github = await GitHub.start(join(folder, 'github'));
const forkwright = new Forkwright(github, folder, (await freePorts(1))[0]);
const stopped = Promise.race(['SIGINT', 'SIGTERM'].map((signal) => once(process, signal)));

async function until<Value>(what: string, look: () => Value): Promise<NonNullable<Value>> {
  for (const deadline = Date.now() + 600_000; Date.now() < deadline; await sleep(200)) {
    const value = look();
    if (value) return value;
  }
  throw new Error(`Gave up waiting for ${what}.`);
}

async function command(...args: string[]): Promise<void> {
  const { code, stdout, stderr } = await launch([process.execPath, cli, ...args], {
    env: forkwright.clientEnv,
  }).ended;
  quote(`$ forkwright ${args.join(' ')}\n${stdout}${stderr}`);
  if (code !== 0) throw new Error(`That command ended with ${code}.`);
}

/** Waits for the last word on a pull request's newest commit, and shows its comment. */
async function verdictOn(pull: PullRequest, expected: 'success' | 'failure'): Promise<void> {
  const isFinal = (comment: string) => comment.includes(pull.sha) && !comment.includes('⏳');
  const comment = await until(
    'the checks',
    () => pull.status()?.state !== 'pending' && pull.status() && pull.comments().find(isFinal),
  );
  quote(readable(comment as string));
  if (pull.status().state !== expected) throw new Error(`The check was to end in ${expected}.`);
}

async function start(): Promise<string> {
  const { REDIS_URL } = process.env;
  step(`Starting a stand-in for GitHub and Forkwright${REDIS_URL ? ', with two runners on Redis' : ''}`);
  const server = await forkwright.spawnServer(REDIS_URL ? { REDIS_URL } : {});
  if (REDIS_URL)
    await Promise.all([1, 2].map((number) => forkwright.spawnRunner(['--name', `runner-${number}`])));
  return (await server.printed(/Sign in to the dashboard: (\S+)/))[1];
}

async function story(): Promise<void> {
  const refactoring = writeHistory(github);
  const pull = github.open(fix.careless, { title: fix.title, body: fix.body, labels: ['pr-must-backport'] });
  const link = await start();

  step(`Pull request #${pull.number}, "${fix.title}", reads memory that it has just freed`);
  await verdictOn(pull, 'failure');

  step('Its author pushes a fix');
  pull.push(fix.mended, { message: 'Read the length before the entry is freed' });
  await verdictOn(pull, 'success');

  step(`It is merged. The label asks for both LTS branches, and 24.8 never got #${refactoring.number}`);
  pull.merge('squash');
  const backport = await until('the backport', () => github.pulls({ base: '25.3' })[0]);
  await until(
    'the backport to pass and merge',
    () => backport.state === 'merged' || backport.status()?.state === 'failure',
  );
  if (backport.state !== 'merged') await verdictOn(backport, 'success');
  const proposal = await until('the proposal', () => github.pulls({ base: '24.8' })[0]);
  await until('the table', () => /\| 25\.3 \| merged.*\| 24\.8 \| open/s.test(pull.comments()[0]));
  await command('backport', 'status', `${pull.number}`);

  step(
    `On 24.8 it conflicts. The bot resolves that in #${proposal.number}, which merges once it is green and approved`,
  );
  quote(readable(proposal.body.split('\n---\n')[0]));
  await verdictOn(proposal, 'success');
  proposal.approve();
  await until('the proposal to merge', () => /\| 24\.8 \| merged/.test(pull.comments()[0]));

  step('Once 25.3 is green, it gets a patch release');
  await until('the checks of 25.3', () =>
    /success|failure|error/.test(github.statuses('25.3')['Branch Check']?.state),
  );
  await command('release', 'patch', '--branch', '25.3');
  const [release] = github.releases();
  quote(
    `\n${release.name}: ${release.assets.map(({ name }) => name).join(', ')}\n\n${readable(release.body)}\n`,
  );
  await command('backport', 'where', `${pull.number}`);

  if (!process.stdin.isTTY || !process.stdout.isTTY) return;
  step(`The dashboard is up, until you press Ctrl-C: ${link}`);
  await stopped;
}

try {
  await Promise.race([story(), stopped]);
} catch (error) {
  console.error(`\nThe demo failed: ${error.message}`);
  process.exitCode = 1;
}
await forkwright.stop();
await github.stop();
await removeFolder(folder);
process.exit();
