import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, onTestFinished } from 'vitest';
import { enforceLimits } from '../../runs/retention/enforce.ts';
import { pinRun } from '../../runs/retention/pins.ts';
import { storageKey } from '../../runs/run.ts';
import { unfinishedRuns } from '../../runs/store.ts';
import { lacks } from '../support/programs.ts';
import { startRedis } from '../support/redis.ts';
import { startFront } from '../support/registry.ts';
import { configWith } from '../support/repository.ts';
import { startS3 } from '../support/s3.ts';
import { test } from '../support/server.ts';

const archiveOf = (attemptId: number) => storageKey(attemptId, 'artifacts.tar');
const build = { name: 'Build', inputs: ['src'], command: 'cp src "$FORKWRIGHT_OUT"' };
const ended = (pull) => expect.poll(() => pull.status()?.state).toMatch(/success|failure|error/);

describe.skipIf(lacks('redis-server'))('with a bucket', () => {
  test('a runner with no credential moves artifacts by signed URLs, and fetches each once', async ({
    github,
    forkwright,
    folder,
  }) => {
    const [s3, redis] = await Promise.all([startS3(), startRedis()]);
    onTestFinished(async () => void (await Promise.all([s3.stop(), redis.stop()])));
    const asked = [];
    const front = await startFront(new URL(s3.url).host, (request) => void asked.push(request));
    onTestFinished(front.stop);
    const jobs = [
      { name: 'Build', inputs: ['src'], command: 'echo building; seq 1500000 >"$FORKWRIGHT_OUT/numbers"' },
      {
        name: 'Test',
        needs: ['Build'],
        shards: 2,
        command: 'seq 1500000 | cmp - "$FORKWRIGHT_IN/Build/numbers"',
      },
    ];
    github.seed({ ...configWith(jobs), src: 'one' });
    const env = {
      ...s3.env,
      AWS_ENDPOINT_URL: `http://${front.host}`,
      REDIS_URL: redis.url,
      FORKWRIGHT_STORAGE: 's3://builds/engine',
    };
    const { services } = await forkwright.serve({ env });
    await forkwright.spawnRunner();
    const pull = github.open({ a: 'one' });
    await ended(pull);
    expect(pull.comments()[0]).toContain('3 jobs passed');
    expect(await text(await services.storage.get(storageKey(1, 'log')))).toContain('building');
    const signed = (verb) =>
      asked.filter(({ method, url }) => method === verb && url.includes('X-Amz-Signature'));
    expect([signed('PUT').length, signed('GET').length]).toEqual([2, 1]);
    expect(signed('PUT')[0].headers).toHaveProperty('content-md5');

    // A copy that has rotted is fetched anew, and the stored one is left alone.
    const copies = join(folder, 'runner-1/artifacts');
    const copy = join(copies, readdirSync(copies)[0]);
    writeFileSync(copy, readFileSync(copy).fill('x', 5000, 5010));
    pull.push({ a: 'two' });
    await ended(pull);
    expect(pull.status().state).toBe('success');
    expect([signed('PUT').length, signed('GET').length]).toEqual([2, 2]);
  });
});

test('a corrupt artifact is refused by name, and is built again in the next run', async ({
  github,
  forkwright,
}) => {
  const ran = forkwright.gate('ran');
  const use = { name: 'Test', needs: ['Build'], command: `cat "$FORKWRIGHT_IN/Build/src" >>${ran.path}` };
  github.seed({ ...configWith([build, use]), src: 'sound\n' });
  await forkwright.serve();
  const pull = github.open({ a: 'one' });
  await ended(pull);
  const file = join(forkwright.data, 'storage', archiveOf(1));
  writeFileSync(file, readFileSync(file, 'latin1').replace('sound', 'wrong'), 'latin1');
  pull.push({ a: 'two' });
  await ended(pull);
  expect(pull.comments()[0]).toMatch(/the artifacts of "Build" were refused: .*corrupt/);
  pull.push({ a: 'three' });
  await ended(pull);
  expect([pull.status().state, ran.lines()]).toEqual(['success', ['sound', 'sound']]);
});

test('retention takes the least used first, and never what a release or a live run needs', async ({
  github,
  forkwright,
}) => {
  const go = forkwright.gate('go');
  const use = {
    name: 'Test',
    needs: ['Build'],
    command: `if [ -e hold ]; then ${go.wait}; fi; test -e "$FORKWRIGHT_IN/Build/src"`,
  };
  github.seed(configWith([build, use]));
  const { services } = await forkwright.serve();
  const { db, storage } = services;
  const pulls = [];
  for (const src of ['released', 'live', 'older', 'newer'])
    await ended(pulls[pulls.push(github.open({ src })) - 1]);
  const kept = async () => {
    const sizes = await Promise.all([1, 3, 5, 7].map((id) => storage.size(archiveOf(id))));
    return ['released', 'live', 'older', 'newer'].filter((_, index) => sizes[index]);
  };
  const liveRuns = async () => (await unfinishedRuns(db)).map(({ id }) => id);
  const enforce = (limits, now?) =>
    enforceLimits({ db, storage, liveRuns, limits: { ageMs: Infinity, bytes: Infinity, ...limits } }, now);

  await pinRun(db, { repo: github.name, runId: 1, holder: 'a release' });
  pulls[1].push({ hold: '' });
  await expect.poll(() => services.attempts.held.size).toBe(1);
  await enforce({ bytes: 3.5 * (await storage.size(archiveOf(1))) });
  expect(await kept()).toEqual(['released', 'live', 'newer']);
  await enforce({ ageMs: 86_400_000, bytes: 0 }, Date.now() + 2 * 86_400_000);
  expect(await kept()).toEqual(['released', 'live']);

  go.open();
  pulls[2].push({ again: '' });
  for (const pull of [pulls[1], pulls[2]]) await expect.poll(() => pull.status()?.state).toBe('success');
  await enforce({ ageMs: 86_400_000 }, Date.now() + 2 * 86_400_000);
  expect(await kept()).toEqual(['released']);
});

test('the server applies its limits by itself, and refuses ones that it cannot read', async ({
  github,
  forkwright,
}) => {
  github.seed({ ...configWith([build]), src: 'one' });
  await expect(forkwright.serve({ env: { FORKWRIGHT_KEEP_AGE: '30 days' } })).rejects.toThrow(
    'such as "30d"',
  );
  const { services } = await forkwright.serve({
    env: { FORKWRIGHT_KEEP_SIZE: '1KB' },
    flags: { sweep: 100 },
  });
  await ended(github.open({ a: 'one' }));
  await expect
    .poll(() => forkwright.logged.map(({ msg }) => msg))
    .toContainEqual(expect.stringMatching(/^retention removed/));
  expect(await services.storage.size(archiveOf(1))).toBeUndefined();
});
