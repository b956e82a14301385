import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished } from 'vitest';
import { onDisk, privatePodman } from '../support/containers.ts';
import { cli, launch } from '../support/processes.ts';
import { lacks } from '../support/programs.ts';
import { startRedis } from '../support/redis.ts';
import { startS3 } from '../support/s3.ts';
import { runnerToken, test } from '../support/server.ts';

test.override(onDisk);

/** The exit status, and a line for each finding. No engine of the machine's own is touched. */
async function doctor(env: object, ...args: string[]) {
  const options = { env: { FORKWRIGHT_CONTAINER_ENGINE: 'no-such-engine', ...env } };
  const { code, stdout } = await launch([process.execPath, cli, 'doctor', '--json', ...args], options).ended;
  const findings = JSON.parse(stdout);
  for (const { status, fix } of findings) expect(Boolean(fix)).toBe(['warning', 'failed'].includes(status));
  return { code, said: findings.map((each) => Object.values(each).join(' | ')).join('\n') };
}

describe.skipIf(lacks('podman', 'runc', 'busybox', 'redis-server'))('doctor', () => {
  test('passes a sound server, and gives the fix for each thing that is then broken', async ({
    github,
    forkwright,
    folder,
  }) => {
    const [engine, redis, s3] = await Promise.all([privatePodman({ empty: true }), startRedis(), startS3()]);
    onTestFinished(async () => void (await Promise.all([engine.stop(), redis.stop(), s3.stop()])));
    const set = (...setting) =>
      launch(['redis-cli', '-p', `${redis.port}`, 'config', 'set', ...setting]).ended;
    github.seed({ a: 'a' });
    github.sendWebhooksTo(`${forkwright.url}/webhooks/github`);
    const app = github.app();
    const env = { ...app.env, ...s3.env, REDIS_URL: redis.url, FORKWRIGHT_URL: forkwright.url };

    await set('maxmemory-policy', 'allkeys-lru');
    const permissions = app.permissions;
    app.permissions = { ...permissions, statuses: 'read' };
    writeFileSync(join(folder, 'git'), '#!/bin/sh\necho git version 2.30.2\n', { mode: 0o755 });
    const broken = await doctor(
      { ...env, PATH: `${folder}:${process.env.PATH}`, FORKWRIGHT_STORAGE: 's3://absent' },
      '--repo',
      github.name,
      '--repo',
      'acme/other',
      '--data',
      join(folder, 'git/data'),
    );
    expect(broken.code).toBe(1);
    for (const line of [
      /git \| failed .*2\.30\.2.*Install git 2\.38/,
      /redis \| failed .*allkeys-lru.*maxmemory-policy noeviction/,
      /redis \| warning .*requirepass/,
      /storage \| failed .*a folder that this user owns/,
      /storage \| failed .*bucket does not exist.*AWS_ENDPOINT_URL/,
      /containers \| failed .*no-such-engine/,
      /github \| failed .*cannot publish verdicts.*Grant "statuses: write"/,
      /github \| warning .*Require the status "Mergeable Check"/,
      /github \| failed \| the App is not installed on acme\/other/,
    ])
      expect(broken.said).toMatch(line);

    await set('maxmemory-policy', 'noeviction', 'requirepass', 'hunter2');
    app.permissions = permissions;
    github.protect('main', { checks: ['Mergeable Check'] });
    const REDIS_URL = redis.url.replace('//', '//:hunter2@');
    const sound = await doctor(
      { ...env, ...engine.env, REDIS_URL, FORKWRIGHT_STORAGE: 's3://builds' },
      '--repo',
      github.name,
    );
    expect(sound.said.match(/^\w+ \| \w+/gm), sound.said).toEqual(
      ['git', 'redis', 'storage', 'containers', 'github', 'github'].map((check) => `${check} | ok`),
    );
    expect([
      sound.code,
      sound.said.includes('hunter2'),
      github.writes.filter(({ path }) => path.startsWith('/repos')),
    ]).toEqual([0, false, []]);

    await forkwright.serve({ env: { REDIS_URL } });
    const runner = await doctor({ FORKWRIGHT_RUNNER_TOKEN: runnerToken }, '--server', forkwright.url);
    expect(runner.said).toMatch(/server \| ok .*\nredis \| ok/);
  });

  test('says what a token lacks', async ({ github }) => {
    github.addRepository('acme/private', { private: true }).seed({ a: 'a' });
    github.hub.grants.set('narrow', { contents: 'write', pull_requests: 'write' });
    const as = async (GITHUB_TOKEN, name) =>
      (await doctor({ ...github.env, GITHUB_TOKEN }, '--repo', name)).said;
    expect(await as('outsider', 'acme/engine')).toContain(
      'github | failed | outsider cannot write to acme/engine',
    );
    expect(await as('narrow', 'acme/private')).toContain('the token lacks statuses');
  });
});
