import { generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createEmulator } from 'emulate';
import { expect, onTestFinished } from 'vitest';
import { chooseForge } from '../../infra/forge/choose.ts';
import { freePorts } from '../../infra/process/ports.ts';
import { test } from '../support/server.ts';
import {
  assetsOf,
  config,
  entry,
  eventually,
  judged,
  onEveryBranch,
  releasesOf,
  tagsOf,
  versionFile,
  versionPath,
} from './engine.ts';

test("new cuts December's branch, tags, makes its label and bumps both files", async ({
  github,
  forkwright,
}) => {
  github.seed({ ...config(onEveryBranch), ...versionFile('25.12.1'), 'src/engine': 'code' });
  github.tag('v25.12.1.1-new');
  const commit = github.merge({ a: 'one' }, { body: entry('New Feature', 'Add a thing.') }).mergeCommit;
  await forkwright.serve();
  const { command, dryRun } = releasesOf(forkwright);
  await judged(github, 'main');
  await expect(dryRun({ kind: 'new', next: '25.2' })).rejects.toThrow('one after 25.12, such as 26.1');
  expect((await command('new')).code).toBe(0);

  expect([
    github.tip('v26.1.1.1-new'),
    github.git('rev-parse', '25.12^'),
    github.git('rev-parse', 'main^'),
  ]).toEqual([commit, commit, commit]);
  expect(github.api('GET ~/labels/v25.12-must-backport').name).toBe('v25.12-must-backport');
  expect(github.read('main', versionPath)).toMatch(
    /REVISION 54501\).*MAJOR 26\).*MINOR 1\).*v26.1.1.1-testing/s,
  );
  expect(github.read('25.12', versionPath)).toMatch(/REVISION 54500\).*MINOR 12\).*v25.12.1.1-stable/s);
  expect([github.releases(), github.pulls({ state: 'open' })]).toEqual([[], []]);
  await judged(github, '25.12');
  expect(await dryRun()).toMatchObject({
    tag: 'v25.12.1.1-stable',
    previous: 'v25.12.1.1-new',
    blockers: [],
    changelog: [{ category: 'New Feature', entries: [{ text: 'Add a thing.' }] }],
  });
});

test('semantic versions, in a file that holds others, with missing CI and a release build by default', async ({
  github,
  forkwright,
}) => {
  const cargo = (version) => `[package]\r\nversion = "${version}"\r\n[dependencies]\r\nlog = "0.4.1"\r\n`;
  const releases = {
    scheme: 'semver',
    versionFile: 'Cargo.toml',
    versionPattern: '^version = "(.*)"',
    assets: undefined,
    suffix: 'acme',
    branchPrefix: 'release/',
  };
  const jobs = [
    { name: 'Build', kind: 'build', compilerCache: false, command: 'cp Cargo.toml "$FORKWRIGHT_OUT"' },
  ];
  const branches = ['release/*'];
  github.seed({
    ...config({ releases, jobs, on: { push: { branches } }, backports: { branches } }),
    'Cargo.toml': cargo('1.9.0-dev'),
  });
  await forkwright.serve();
  const { release } = releasesOf(forkwright);
  await expect(release({ kind: 'new' })).rejects.toThrow(/409.*CI has not tested this commit/);
  await release({ kind: 'new', next: '2.0', override: 'main has no CI' });
  expect(github.read('main', 'Cargo.toml')).toBe(cargo('2.0.0-dev'));

  await judged(github, 'release/1.9');
  expect(await release()).toMatchObject({ status: 'done', latest: true });
  expect(tagsOf(github)).toEqual(['v1.9.0-acme', 'v2.0.0-acme-new']);
  expect(assetsOf(github, 'v1.9.0-acme')['Cargo.toml']).toBe(cargo('1.9.0'));
  expect(github.read('release/1.9', 'Cargo.toml')).toBe(cargo('1.9.1'));
});

// A second opinion, from an emulator of GitHub that others wrote. It has no git, so that alone stays the stand-in's.
test('an App cuts a line and publishes a patch on the independent emulator', async ({
  github,
  forkwright,
  folder,
}) => {
  const [port] = await freePorts(1);
  const url = `http://127.0.0.1:${port}`;
  const app = {
    app_id: 7,
    slug: 'forkwright',
    name: 'Forkwright',
    permissions: {
      contents: 'write',
      issues: 'write',
      pull_requests: 'write',
      checks: 'write',
      metadata: 'read',
    },
    installations: [{ installation_id: 70, account: 'acme', repository_selection: 'all' }],
  };
  const seed = {
    tokens: { reader: { login: 'acme' } },
    github: {
      users: [{ login: 'acme' }],
      repos: [{ owner: 'acme', name: 'engine', private: true }],
      apps: [app],
    },
  };
  const emulator = await createEmulator({
    service: 'github',
    hostname: '127.0.0.1',
    port,
    baseUrl: url,
    seed,
  });
  onTestFinished(() => emulator.close());
  const read = async (path) =>
    (await fetch(`${url}/repos/acme/engine${path}`, { headers: { authorization: 'Bearer reader' } })).json();
  const env = {
    GITHUB_API_URL: url,
    GITHUB_TOKEN: undefined,
    GITHUB_APP_ID: '7',
    GITHUB_APP_PRIVATE_KEY: emulator.generatedSecrets[0].value,
    GIT_CONFIG_GLOBAL: join(folder, 'gitconfig'),
  };
  writeFileSync(
    env.GIT_CONFIG_GLOBAL,
    `[url "${github.cloneUrl('bot')}"]\ninsteadOf = ${url}/acme/engine.git\n`,
  );

  const wrongKey = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({
    type: 'pkcs1',
    format: 'pem',
  });
  const stranger = chooseForge({ ...env, GITHUB_APP_PRIVATE_KEY: `${wrongKey}` }).connect('acme/engine');
  await expect(stranger.repositoryInfo()).rejects.toThrow('GitHub refused the credential');

  github.seed({ ...config(onEveryBranch), ...versionFile('25.4.1'), 'src/engine': 'code' });
  await forkwright.spawnServer(env);
  const { release, dryRun } = releasesOf(forkwright);
  const green = (kind) => eventually(async () => (await dryRun({ kind })).blockers).toEqual([]);
  await green('new');
  expect(await release({ kind: 'new' })).toMatchObject({ status: 'done' });
  expect(await read('/labels/v25.4-must-backport')).toMatchObject({ name: 'v25.4-must-backport' });
  await green('patch');
  expect(await release()).toMatchObject({ status: 'done' });

  expect(tagsOf(github)).toEqual(['v25.4.1.1-stable', 'v25.5.1.1-new']);
  const releases = await read('/releases');
  expect(releases).toMatchObject([
    { tag_name: 'v25.4.1.1-stable', draft: false, author: { login: 'forkwright[bot]' } },
  ]);
  const assets = await read(`/releases/${releases[0].id}/assets`);
  expect(assets.map(({ name }) => name).sort()).toEqual(['SHA256SUMS', 'engine', 'provenance.json']);
  expect(assets.find(({ name }) => name === 'engine').size).toBe('code by run 2\n'.length);
});
