import { text } from 'node:stream/consumers';
import { describe, expect } from 'vitest';
import { leaf } from '../../reports/result.ts';
import { fitReport } from '../../runners/fit-report.ts';
import { largestReport } from '../../runs/quotas.ts';
import { lacks } from '../support/programs.ts';
import { configWith } from '../support/repository.ts';
import { runnerToken, test } from '../support/server.ts';

const env = { FORKWRIGHT_MAX_LOG: '1MB', FORKWRIGHT_MAX_ARTIFACTS: '2MB' };

describe.skipIf(lacks('redis-server'))('past a limit', () => {
  test('a log keeps its start and its end, and artifacts are refused by their size', async ({
    redis,
    github,
    forkwright,
  }) => {
    github.seed(
      configWith([
        { name: 'Loud', command: 'echo FIRST; yes | head -c 20000000; echo LAST; false' },
        { name: 'Large', command: 'head -c 9000000 /dev/zero >"$FORKWRIGHT_OUT/big"' },
      ]),
    );
    const { services } = await forkwright.serve({ env: { ...env, REDIS_URL: redis.url } });
    await forkwright.spawnRunner();
    const pull = github.open({ a: '' });
    await expect.poll(async () => (await services.coordinator.get(1))?.status).toBe('failed');
    await expect
      .poll(() => pull.comments()[0])
      .toContain('over the limit of 2 MB. Leave less in FORKWRIGHT_OUT');
    const [loud, large] = (await services.coordinator.get(1)).states;
    expect(large).toMatchObject({ status: 'error', errors: 0 });
    const log = await text(await services.attempts.logs.read(loud.attemptId));
    expect(log.length).toBeLessThan(1.3 * 2 ** 20);
    expect(log.replace(/(y?\n)+/g, ' ')).toMatch(
      /^FIRST forkwright: the log has reached its limit of 1 MB .* LAST $/,
    );
  });

  test('a runner that ignores them is refused, and the server stays up', async ({
    redis,
    github,
    forkwright,
  }) => {
    github.seed(configWith([{ name: 'Test', command: 'true' }]));
    await forkwright.serve({ env: { ...env, REDIS_URL: redis.url } });
    const pull = github.open({ a: '' });
    await expect.poll(() => pull.status()?.state).toBe('pending');
    const post = (path: string, token: string, body: any) => {
      const type = Buffer.isBuffer(body) ? 'application/octet-stream' : 'application/json';
      const headers = { authorization: `Bearer ${token}`, 'content-type': type, connection: 'close' };
      return fetch(`${forkwright.url}/runner/${path}`, {
        method: 'POST',
        headers,
        body: Buffer.isBuffer(body) ? body : JSON.stringify(body),
      });
    };
    const { token } = (await (
      await post('claim', runnerToken, { name: 'rude', pool: 'default', attemptId: 1 })
    ).json()) as any;
    const refused = (response: Promise<Response>) =>
      response.then(
        ({ status }) => status >= 400 && status < 500,
        () => true,
      );
    const passed = { status: 'passed', durationMs: 1, children: [] };
    expect(await refused(post(`attempts/1/log?offset=${2 ** 40}`, token, Buffer.from('x')))).toBe(true);
    expect(await refused(post('attempts/1/artifacts', token, Buffer.alloc(3 << 20)))).toBe(true);
    expect(
      await refused(post('attempts/1/finish', token, { ...passed, info: 'x'.repeat(largestReport) })),
    ).toBe(true);
    expect((await post('attempts/1/finish', token, passed)).status).toBe(200);
    await expect.poll(() => pull.status()?.state).toBe('success');
  });
});

test('a report gives up evidence before tests, and is never green without them', () => {
  const tests = (amount: number, details: object) =>
    Array.from({ length: amount }, (_, n) => leaf(`test ${n}`, 'passed', details));
  const wordy = fitReport({
    status: 'passed',
    durationMs: 1,
    children: tests(1000, { info: 'é'.repeat(20_000) }),
  });
  expect([wordy.status, wordy.children.length, wordy.children[0].info.length]).toEqual([
    'passed',
    1000,
    4000,
  ]);
  const many = fitReport({
    status: 'passed',
    durationMs: 1,
    children: tests(4000, { name: 'x'.repeat(10_000) }),
  });
  expect(many).toMatchObject({
    status: 'error',
    reason: expect.stringContaining('4,000 tests are over the limit of 32 MB'),
  });
});

test('a limit that is no size is refused at the start', async ({ forkwright }) => {
  await expect(forkwright.serve({ env: { FORKWRIGHT_MAX_LOG: 'plenty' } })).rejects.toThrow(
    'FORKWRIGHT_MAX_LOG is "plenty"',
  );
});
