import { describe, expect } from 'vitest';
import { lacks } from '../support/programs.ts';
import { configWith, Repository } from '../support/repository.ts';
import { runnerToken, test } from '../support/server.ts';

/** Queues attempts 1 and 2 on a server with no runner, and speaks to it as the runner `slow`. */
async function twoAttemptsToClaim({ redis, github, forkwright }) {
  github.seed(configWith([{ name: 'Test', shards: 2, command: 'true' }]));
  const { services } = await forkwright.serve({ env: { REDIS_URL: redis.url } });
  github.open({ a: 'one' });
  await expect.poll(async () => (await services.coordinator.get(1))?.states[1].attemptId).toBe(2);
  const post = (path, token, body) =>
    fetch(`${forkwright.url}/runner/${path}`, {
      method: 'POST',
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
  const claim = async (attemptId) =>
    (await post('claim', runnerToken, { name: 'slow', pool: 'default', attemptId })).json() as any;
  return { services, post, claim };
}

describe.skipIf(lacks('redis-server'))('over Redis', () => {
  test('pools take their own jobs, with artifacts, submodules and a clean warm workspace', async ({
    redis,
    github,
    forkwright,
    folder,
  }) => {
    const library = github.addRepository('acme/library', { private: true });
    const pointer = library.seed({ 'lib.c': 'from the library' });
    const where = forkwright.gate('where');
    const note = `echo "$FORKWRIGHT_JOB $PWD" >>${where.path}`;
    const work = new Repository(`${folder}/work`).write({
      ...configWith([
        {
          name: 'Build',
          submodules: true,
          command: `${note}; test ! -e litter && touch litter && cp contrib/lib/lib.c "$FORKWRIGHT_OUT"`,
        },
        {
          name: 'Test',
          pool: 'big',
          needs: ['Build'],
          command: `${note}; grep library "$FORKWRIGHT_IN/Build/lib.c" && test ! -e contrib/lib/lib.c -a -z "$REDIS_URL$FORKWRIGHT_RUNNER_TOKEN"`,
        },
      ]),
      '.gitmodules': '[submodule "lib"]\n\tpath = contrib/lib\n\turl = ../library.git\n',
    });
    work.git('add', '--all');
    work.git('update-index', '--add', '--cacheinfo', `160000,${pointer},contrib/lib`);
    work.git('commit', '-m', 'Start');
    work.git('push', github.path, 'main');

    await forkwright.serve({ env: { REDIS_URL: redis.url, FORKWRIGHT_RUNNER_TOKEN_BIG: 'big-token' } });
    await expect(forkwright.spawnRunner(['--pool', 'big'])).rejects.toThrow(
      'not the token of the pool "big"',
    );
    await forkwright.spawnRunner();
    await forkwright.spawnRunner(['--pool', 'big'], {
      FORKWRIGHT_RUNNER_TOKEN: 'big-token',
      REDIS_URL: redis.url,
    });
    const pull = github.open({ a: 'one' });
    await expect.poll(() => pull.status()?.state).toMatch(/success|failure|error/);
    expect(pull.comments()[0]).toContain('2 jobs passed');
    pull.push({ a: 'two' });
    await expect.poll(() => pull.status()?.state).toBe('success');
    const [build, other] = where.lines();
    expect([build, other]).toEqual([
      expect.stringMatching(/^Build .*runner-2/),
      expect.stringMatching(/^Test .*runner-3/),
    ]);
    expect(where.lines()).toEqual([build, other, build, other]);
  });

  test('a pool with no token is a config error, and one with no runner is named', async ({
    redis,
    github,
    forkwright,
  }) => {
    const unused = { name: 'Mac', pool: 'mac', when: { labels: ['mac'] }, command: 'true' };
    const on = (pool) => configWith([{ name: 'Test', pool, command: 'true' }, unused]);
    github.seed(on('defualt'));
    const env = { REDIS_URL: redis.url, FORKWRIGHT_RUNNER_TOKEN_BIG: 'big-token' };
    const { services } = await forkwright.serve({ env, flags: { sweep: 300 } });
    const pull = github.open({ a: 'one' });
    await expect
      .poll(() => pull.status())
      .toMatchObject({
        state: 'failure',
        description: 'The config is wrong: there is no pool "defualt". Did you mean "default"?',
      });
    expect(pull.comments()[0]).toContain('FORKWRIGHT_RUNNER_TOKEN_DEFUALT');

    pull.push(on('big'));
    await expect.poll(() => pull.status()?.description).toBe('Waiting for a runner: the pool "big" has none');
    services.fleet.heartbeat({ name: 'anvil', pool: 'big', slots: 1, platform: '', version: '' });
    await expect.poll(() => pull.status().description).toBe('Running 2 jobs');
  });

  test('a job outlives a restart of the server, and a flushed Redis loses nothing', async ({
    redis,
    github,
    forkwright,
  }) => {
    const [ran, go] = [forkwright.gate('ran'), forkwright.gate('go')];
    github.seed(
      configWith([{ name: 'Test', shards: 2, command: `echo $SHARD_INDEX >>${ran.path}; ${go.wait}` }]),
    );
    const options = { env: { REDIS_URL: redis.url }, flags: { sweep: 300 } };
    const first = await forkwright.serve(options);
    await forkwright.spawnRunner();
    const pull = github.open({ a: 'one' });
    await expect.poll(ran.lines).toHaveLength(1);
    await first.close();
    await redis.flush();
    go.open();
    await forkwright.serve(options);
    await expect.poll(() => pull.status()?.state).toBe('success');
    expect(ran.lines().sort()).toEqual(['1', '2']);
  });

  test("an attempt's token reaches that attempt alone, and no longer than its lease", async ({
    redis,
    github,
    forkwright,
  }) => {
    const { services, post, claim } = await twoAttemptsToClaim({ redis, github, forkwright });
    const [one] = [await claim(1), await claim(2)];
    expect(await claim(1)).toBeNull();
    const passed = { status: 'passed', durationMs: 1, children: [] };
    expect((await post('attempts/2/finish', one.token, passed)).status).toBe(410);
    expect((await post('attempts/1/finish', runnerToken, passed)).status).toBe(410);

    await services.attempts.expire(Infinity);
    expect((await post('attempts/1/finish', one.token, passed)).status).toBe(410);
    expect((await services.coordinator.get(1)).states[0]).toMatchObject({
      status: 'pending',
      attemptId: 3,
      reason: 'trying again after: the runner slow stopped answering',
    });

    // A runner that froze during a watch gains no time by the answer.
    const { held, lease } = services.attempts.authorize(3, (await claim(3)).token);
    const watched = lease.watch(new AbortController().signal);
    const [askedAt, { expiresAt }] = [Date.now(), held];
    await expect.poll(Date.now).toBeGreaterThan(askedAt);
    await services.coordinator.cancel(1, 'no longer wanted');
    await watched;
    expect(held.expiresAt).toBe(expiresAt);
  });
});
