import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished } from 'vitest';
import { onDisk, type Podman, privatePodman, shellImage } from '../support/containers.ts';
import { lacks } from '../support/programs.ts';
import { startRedis } from '../support/redis.ts';
import { startRegistry } from '../support/registry.ts';
import { configWith } from '../support/repository.ts';
import { test } from '../support/server.ts';

test.override(onDisk);

describe.skipIf(lacks('podman', 'runc', 'busybox', 'redis-server', 'docker-registry'))(
  'a fleet with containers',
  () => {
    let engine: Podman;
    let REDIS_URL: string;
    beforeAll(async () => {
      const redis = await startRedis();
      [engine, REDIS_URL] = [await privatePodman(), redis.url];
      return () => Promise.all([engine.stop(), redis.stop()]);
    });
    const verdict = async (pull) => {
      await expect.poll(() => pull.status()?.state).toMatch(/success|failure|error/);
      return pull.comments()[0];
    };

    test('a pool that requires containers confines configs and jobs, and refuses the rest', async ({
      github,
      forkwright,
      folder,
    }) => {
      const policy = { pools: { default: { containers: true } } };
      github.seed(configWith([{ name: 'Test', image: shellImage, command: 'true' }], policy));
      await forkwright.serve({ env: { REDIS_URL } });
      await forkwright.spawnRunner([], { ...engine.env, REDIS_URL });

      const lock = join(folder, 'runner-1/lock');
      const command = `set -ex; test -e .git; test ! -e ${lock} -a ! -e ${forkwright.data} -a ! -e "$PWD.last"
      test -z "$(env | grep -e redis: -e runner-token)"`;
      const job = `{ name: process.getBuiltinModule('fs').existsSync('${lock}') ? 'Exposed' : 'Confined', image: '${shellImage}', command: ${JSON.stringify(command)} }`;
      const confined = github.open({
        '.forkwright/config.json': null,
        '.forkwright/config.ts': `export default { workflows: [{ name: 'PR', on: { pullRequest: {} }, jobs: [${job}] }] };`,
      });
      expect(await verdict(confined)).toContain('Confined');
      expect([confined.status().state, existsSync(lock)]).toEqual(['success', true]);

      // Its own word on the pool does not count.
      for (const [fields, why] of [
        [{}, 'it has no image'],
        [{ image: shellImage, container: { privileged: true } }, 'is privileged'],
        [{ image: shellImage, container: { network: 'host' } }, "the machine's network"],
      ] as const) {
        const loose = github.open(configWith([{ name: 'Test', command: 'true', ...fields }]));
        expect(await verdict(loose)).toMatch(new RegExp(`its pool requires containers[^]*${why}`));
      }
    });

    test('a restarted runner removes the container that it left', async ({ github, forkwright, folder }) => {
      // A container that still runs ends by itself when its runner dies, so this one freezes.
      github.seed(
        configWith([
          { name: 'Test', image: shellImage, command: 'kill -STOP $PPID; touch "$FORKWRIGHT_TMP/frozen"' },
        ]),
      );
      await forkwright.serve({ env: { REDIS_URL } });
      const data = ['--data', join(folder, 'kept')];
      const runner = await forkwright.spawnRunner(data, engine.env);
      const pull = github.open({ a: 'one' });
      await expect.poll(() => existsSync(join(folder, 'kept/scratch/1/tmp/frozen'))).toBe(true);
      await runner.stop('SIGKILL');
      pull.close();
      expect(await engine.containers()).not.toBe('');
      await forkwright.spawnRunner(data, engine.env);
      expect(await engine.containers()).toBe('');
      expect(existsSync(join(folder, 'kept/scratch/1'))).toBe(false);
    });

    test("runners share an image through the team's registry, and a pull request's is its own", async ({
      github,
      forkwright,
    }) => {
      const [registry, empty] = [await startRegistry(), await privatePodman({ empty: true })];
      onTestFinished(async () => void (await Promise.all([registry.stop(), empty.stop()])));
      const jobs = [
        { name: 'Here', images: ['ci/test'], command: 'true' },
        { name: 'There', after: ['Here'], pool: 'other', image: 'ci/test', command: 'test "$OWN" = yes' },
      ];
      const images = { registry: registry.host, build: [{ name: 'ci/test', folder: 'docker' }] };
      github.seed({
        ...configWith(jobs, { images }),
        'docker/Dockerfile': `FROM ${shellImage}\nENV OWN=yes\n`,
      });
      await forkwright.serve({ env: { REDIS_URL, FORKWRIGHT_RUNNER_TOKEN_OTHER: 'other' } });
      await forkwright.spawnRunner([], engine.env);
      const pull = github.open({ a: 'one' });
      const tags = async () =>
        ((await (await fetch(`http://${registry.host}/v2/ci/test/tags/list`)).json()) as any).tags;
      await expect.poll(tags, { interval: 300 }).toEqual([expect.stringMatching(/^[0-9a-f]{32}-\w+-pr.*1-/)]);
      // It lacks the base, so it could not build the image.
      await forkwright.spawnRunner(['--pool', 'other'], { ...empty.env, FORKWRIGHT_RUNNER_TOKEN: 'other' });
      expect(await verdict(pull)).toContain('4 jobs passed');
    });
  },
);
