import { existsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect } from 'vitest';
import { shellImage as image, onDisk, type Podman, privatePodman } from '../support/containers.ts';
import { test } from '../support/fixtures.ts';
import { lacks } from '../support/programs.ts';

test.override(onDisk);

describe.skipIf(lacks('podman', 'runc', 'busybox'))('a job in a container', () => {
  let engine: Podman;
  beforeAll(async () => {
    engine = await privatePodman();
    return engine.stop;
  });
  const containers = () => engine.containers();
  const run = (repo, env = {}) => engine.run(repo, [], env);

  test('has its folders, variables and limits, and nothing else of the machine', async ({ repo, folder }) => {
    writeFileSync(join(folder, 'beside'), 'not for jobs');
    repo.commit({ 'report.txt': '<testsuite><testcase name="inside"/></testsuite>' });
    const jobs = await run(
      repo.jobs([
        { name: 'Make', command: 'echo made >"$FORKWRIGHT_OUT/file"' },
        {
          name: 'Use',
          image,
          needs: ['Make'],
          secrets: ['KEY'],
          results: { junit: ['report.xml'] },
          container: { network: 'none', cpus: 0.9 },
          command: `cp report.txt report.xml; cat "$FORKWRIGHT_IN/Make/file" >seen
            echo "$FROM_IMAGE $KEY \${FORKWRIGHT_RUNNER_TOKEN-no token} $(ls /sys/class/net)" >>seen
            test -e ../beside || echo alone >>seen; touch .git/new 2>/dev/null || echo read-only >>seen
            cat /sys/fs/cgroup/cpu.max /sys/fs/cgroup/cpu/cpu.cfs_quota_us 2>/dev/null | cut -d' ' -f1 >>seen`,
        },
        { name: 'Red', image, secrets: ['KEY'], command: 'echo "the key is $KEY" >/dev/stderr; exit 3' },
        { name: 'Steps', image, command: ['true', 'exit 3', 'true'] },
        { name: 'Greedy', image, container: { memory: '128MB' }, command: 'tail /dev/zero' },
        { name: 'Root', image, container: { root: true }, command: 'touch given && chown 1234 given' },
      ]),
      { KEY: 'hunter2hunter2', FORKWRIGHT_RUNNER_TOKEN: 'for the runner' },
    );
    expect(repo.read('seen')).toBe('made\nyes hunter2hunter2 no token lo\nalone\nread-only\n90000\n');
    expect(jobs.Use).toMatchObject({ status: 'passed', children: [{ status: 'passed' }] });
    expect(jobs.Red).toMatchObject({ status: 'failed', reason: 'exit code 3', info: 'the key is ***' });
    expect(jobs.Steps).toMatchObject({ status: 'failed', reason: 'exit code 3 in step 2 of 3 (exit 3)' });
    expect(jobs.Greedy).toMatchObject({
      status: 'failed',
      reason: 'out of memory: container.memory is 128MB',
    });
    expect(jobs.Root.status).toBe('passed');
    for (const file of ['seen', 'given']) expect(statSync(repo.path(file)).uid).toBe(process.getuid());
    expect(await containers()).toBe('');
  });

  test('is removed when its run is cancelled, and when its runner is killed', async ({ repo }) => {
    repo.jobs([{ name: 'Wait', image, command: 'touch started; sleep 600' }]).commit();
    for (const signal of ['SIGINT', 'SIGKILL'] as const) {
      const running = repo.write({ started: null }).start(['run', '--json'], engine.env);
      await expect.poll(() => existsSync(repo.path('started'))).toBe(true);
      const { stdout } = await running.stop(signal);
      if (signal === 'SIGKILL') await expect.poll(containers, { interval: 500 }).toBe('');
      else expect([JSON.parse(stdout).status, await containers()]).toEqual(['cancelled', '']);
    }
  });

  test('says so when there is no engine', async ({ repo }) => {
    repo.jobs([{ name: 'Job', image, command: 'true' }]).commit();
    const { Job } = await run(repo, { FORKWRIGHT_CONTAINER_ENGINE: 'no-such-engine' });
    expect(Job).toMatchObject({ status: 'error', reason: expect.stringContaining('need no-such-engine') });
  });
});
