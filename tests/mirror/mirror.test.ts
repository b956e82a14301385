import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished } from 'vitest';
import { storedValue } from '../../infra/db/stored-value.ts';
import { sha256 } from '../../infra/digest.ts';
import { mediaTypes } from '../../infra/registry/manifest.ts';
import { mirrorAll } from '../../jobs/mirror/run.ts';
import { cli, launch } from '../support/processes.ts';
import { lacks } from '../support/programs.ts';
import { type Registry, serveMirror, startFront, startRegistry } from '../support/registry.ts';
import { configWith } from '../support/repository.ts';
import { startS3 } from '../support/s3.ts';
import { test } from '../support/server.ts';

describe.skipIf(lacks('docker-registry', 'skopeo', 'nginx'))('mirroring', () => {
  let registry: Registry;
  let image: { digest: string; layer: string };
  beforeAll(async () => {
    registry = await startRegistry();
    image = await registry.seed('team/app');
    return registry.stop;
  });

  async function mirror(name: string, to: string, env = {}) {
    const context = { env: { HOME: to, ...env }, signal: new AbortController().signal, log() {} };
    return (await mirrorAll({ copy: [name], to }, context))[0];
  }
  async function behind(meddle: Parameters<typeof startFront>[1]) {
    const front = await startFront(registry.host, meddle);
    onTestFinished(front.stop);
    return front.host;
  }
  const stored = (folder: string, part: string) => {
    const path = join(folder, 'v2/team/app', part);
    return existsSync(path) ? readdirSync(path) : [];
  };

  test('copies every platform, OCI or Docker, so that skopeo reads it all back through nginx', async ({
    folder,
  }) => {
    const web = await serveMirror(folder);
    onTestFinished(web.stop);
    // The same tag both times, so it changes its type under a running nginx.
    for (const format of ['oci', 'docker'] as const) {
      const { digest } = await registry.seed('moving', format);
      expect(await mirror(`${registry.host}/moving:1`, folder)).toMatchObject({
        status: 'passed',
        info: digest,
      });
      const served = await fetch(`http://${web.host}/v2/moving/manifests/1`);
      expect(served.headers.get('content-type')).toBe(mediaTypes[`${format}Index`]);
      const back = join(folder, format);
      const copy = [
        'copy',
        '--all',
        '--src-tls-verify=false',
        `docker://${web.host}/moving:1`,
        `dir:${back}`,
      ];
      expect(await launch(['skopeo', '--insecure-policy', ...copy]).ended).toMatchObject({ code: 0 });
      expect(`sha256:${sha256(readFileSync(join(back, 'manifest.json')))}`).toBe(digest);
    }
    const { status, headers } = await fetch(`http://${web.host}/v2/`);
    expect([status, headers.get('docker-distribution-api-version')]).toEqual([200, 'registry/2.0']);
  });

  test('fetches nothing that is there, and mends what is missing or damaged', async ({ folder }) => {
    const asked = [];
    const host = await behind(({ method, url }) => void asked.push(`${method} ${url}`));
    expect((await mirror(`${host}/team/app:1`, folder)).reason).toMatch(/^copied 5 blobs/);
    asked.length = 0;
    expect((await mirror(`${host}/team/app:1`, folder)).reason).toBe('up to date');
    expect(asked).toEqual(['HEAD /v2/team/app/manifests/1']);

    const index = join(folder, 'v2/team/app/manifests', image.digest);
    rmSync(join(folder, 'v2/team/app/blobs', image.layer));
    writeFileSync(index, '{}');
    expect((await mirror(`${host}/team/app@${image.digest}`, folder)).reason).toMatch(
      /^copied 1 blob .* 4 there/,
    );
    expect(`sha256:${sha256(readFileSync(index))}`).toBe(image.digest);
  });

  test('gives each manifest in a bucket its type', async () => {
    const s3 = await startS3();
    onTestFinished(s3.stop);
    const name = `${registry.host}/team/app:1`;
    await expect(mirror(name, 's3://absent', s3.env)).rejects.toThrow('s3://absent cannot be read');
    expect((await mirror(name, 's3://builds/hub', s3.env)).status).toBe('passed');
    const tag = await fetch(`${s3.url}/builds/hub/v2/team/app/manifests/1`);
    expect(Object.fromEntries(tag.headers)).toMatchObject({
      'content-type': mediaTypes.ociIndex,
      'cache-control': 'no-cache, no-transform',
    });
    expect(await (await fetch(`${s3.url}/builds/hub/v2/team/app/blobs/${image.layer}`)).text()).toBe(
      'shared layer',
    );
    expect((await mirror(name, 's3://builds/hub', s3.env)).reason).toBe('up to date');
  });

  test('gets a token, waits out a 429, follows redirects without the token, and resumes', async ({
    folder,
  }) => {
    const elsewhere = [];
    const blobHost = await behind(({ url, headers }, answer) => {
      elsewhere.push(headers);
      if (!url.endsWith(image.layer) || headers.range) return false;
      answer.writeHead(200, { 'content-length': 12 }).write('shared', () => answer.socket.end());
      return true;
    });
    let limited = 0;
    const host = await behind(({ url, headers }, answer) => {
      if (url === '/token?service=test&scope=repository%3Ateam%2Fapp%3Apull') {
        const known = headers.authorization === `Basic ${btoa('me:secret')}`;
        return answer.writeHead(known ? 200 : 401).end('{"token":"granted"}');
      }
      const challenge = `Bearer realm="http://${host}/token",service="test",scope="repository:team/app:pull"`;
      if (headers.authorization !== 'Bearer granted')
        return answer.writeHead(401, { 'www-authenticate': challenge }).end();
      if (limited++ < 2) return answer.writeHead(429, { 'retry-after': '0' }).end();
      return url.includes('/blobs/') && answer.writeHead(307, { location: `http://${blobHost}${url}` }).end();
    });
    expect((await mirror(`${host}/team/app:1`, folder)).reason).toMatch(
      /answered 401.*set REGISTRY_USERNAME/,
    );

    const REGISTRY_AUTH_FILE = join(folder, 'auth.json');
    writeFileSync(
      REGISTRY_AUTH_FILE,
      `\ufeff${JSON.stringify({ auths: { [host]: { auth: btoa('me:secret') } } })}\r\n`,
    );
    expect(await mirror(`${host}/team/app:1`, folder, { REGISTRY_AUTH_FILE })).toMatchObject({
      status: 'passed',
    });
    expect(elsewhere.flatMap(({ range }) => range ?? [])).toEqual(['bytes=6-']);
    expect(elsewhere.filter(({ authorization }) => authorization)).toEqual([]);
    expect(readFileSync(join(folder, 'v2/team/app/blobs', image.layer), 'utf8')).toBe('shared layer');
  });

  test('refuses a corrupt blob or manifest by name, and writes nothing that leads to it', async ({
    folder,
  }) => {
    for (const [what, digest] of [
      ['blob', image.layer],
      ['manifest', image.digest],
    ]) {
      const host = await behind(({ url }, answer) => url.endsWith(digest) && answer.end('shared LAYER'));
      expect(await mirror(`${host}/team/app:1`, folder)).toMatchObject({
        status: 'failed',
        reason: expect.stringContaining(`the ${what} ${digest} is corrupt`),
      });
      expect(stored(folder, 'blobs').filter((name) => name.startsWith(image.layer))).toEqual([]);
      expect(stored(folder, 'manifests')).toEqual([]);
    }
  });

  test('killed half way, leaves the tag on the old image, and goes on from there', async ({ folder }) => {
    const old = await registry.seed('cut');
    await mirror(`${registry.host}/cut:1`, folder);
    const { layer, digest } = await registry.seed('cut', 'oci', 'a newer layer');
    const host = await behind(
      ({ url }, answer) => url.endsWith(layer) && answer.writeHead(200).write('a new'),
    );
    const tagged = () => `sha256:${sha256(readFileSync(join(folder, 'v2/cut/manifests/1')))}`;
    const begun = () => readdirSync(join(folder, 'v2/cut/blobs')).filter((name) => name.startsWith(layer));
    for (const signal of ['SIGINT', 'SIGKILL'] as const) {
      const copying = launch([process.execPath, cli, 'mirror', `${host}/cut:1`, '--to', folder], {
        env: { HOME: folder },
      });
      await expect.poll(begun).toHaveLength(1);
      const { code } = await copying.stop(signal);
      if (signal === 'SIGINT') expect([code, begun()]).toEqual([1, []]);
      expect(tagged()).toBe(old.digest);
    }
    expect((await mirror(`${registry.host}/cut:1`, folder)).reason).toMatch(/^copied 1 blob/);
    expect(tagged()).toBe(digest);
  });

  test('runs on a schedule, and never for a pull request', async ({ github, forkwright, folder }) => {
    const jobs = [{ name: 'Mirror', kind: 'mirror', copy: [`${registry.host}/team/app:1`], to: folder }];
    const on = { pullRequest: {}, schedule: { cron: '0 3 1 1 *' } };
    github.seed(configWith([], { workflows: [{ name: 'Images', on, jobs }] }));
    const { services } = await forkwright.serve({ flags: { sweep: 300 } });
    const pull = github.open({ a: 'one' });
    await expect.poll(() => pull.status()?.state).toMatch(/success|failure|error/);
    expect([pull.status().state, stored(folder, 'blobs')]).toEqual(['success', []]);
    const last = storedValue(services.db, github.name, 'schedule Images on main');
    await expect.poll(last.get).toBeDefined();
    await last.set(0);
    await expect.poll(() => stored(folder, 'manifests')).toContain('1');
  });

  test('says what is wrong with a name, and copies the others', async ({ folder }) => {
    const command = (...args) =>
      launch([process.execPath, cli, 'mirror', '--to', folder, ...args], { env: { HOME: folder } }).ended;
    const { code, stdout } = await command(
      `${registry.host}/team/app:2`,
      `${registry.host}/team/app:1`,
      '--prefix=hub',
      '--json',
    );
    expect([code, ...JSON.parse(stdout)]).toMatchObject([
      1,
      { status: 'failed', reason: expect.stringMatching(/404.*Check the name and the tag/) },
      { status: 'passed', digest: image.digest },
    ]);
    expect(existsSync(join(folder, 'v2/hub/team/app/manifests/1'))).toBe(true);
    expect(await command(`${registry.host}/team/app:1`, '--to', '')).toMatchObject({ code: 2 });
    expect(await command(`${registry.host}/Team`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('lower case'),
    });
  });
});
