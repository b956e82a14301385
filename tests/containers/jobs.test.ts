import { existsSync, mkdirSync, readdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, vi } from 'vitest';
import { ContainerTool } from '../../infra/containers/container-tool.ts';
import { userNameOptions } from '../../runners/containers/user-name.ts';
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

  test('gets the mounts and rights that it asks for, but no link leads out and git stays read-only', async ({
    repo,
    folder,
  }) => {
    const outside = join(folder, 'outside');
    mkdirSync(outside);
    writeFileSync(join(outside, 'data'), 'of the machine\n');
    symlinkSync(outside, repo.path('link'));
    const kept = 'notes:/notes';
    const mounting = (volume: string) => ({ image, command: 'true', container: { volumes: [volume] } });
    repo
      .jobs([
        { name: 'Keep', ...mounting(kept), command: 'echo kept >/notes/note' },
        {
          name: 'Use',
          image,
          after: ['Keep'],
          container: {
            mountPoint: '/src',
            volumes: ['.:/src', './made/log:/var/log', `${outside}:/data:ro`, kept],
            tmpfs: ['/fast:size=1m,mode=1777'],
            sharedMemory: '2MB',
            capabilities: ['SYS_PTRACE'],
            ulimits: { nofile: '300:400', nproc: 4096 },
            cpus: 4096,
          },
          command: `exec >/var/log/seen; pwd; cat /data/data /notes/note; ulimit -Hn
          for path in .git/new /data/new; do touch $path 2>/dev/null || echo read-only; done
          df -k /fast /dev/shm | awk 'NR > 1 { print $2 }'
          echo $((0x$(awk '/CapBnd/ { print $2 }' /proc/self/status) >> 19 & 1))`,
        },
        { name: 'Link', ...mounting('./link/new:/mnt') },
        { name: 'Git', ...mounting('./.git/hooks:/mnt') },
        { name: 'Absent', ...mounting(`${outside}/absent:/mnt`) },
      ])
      .commit();
    const error = (text: string) => ({ status: 'error', reason: expect.stringContaining(text) });
    const { Use, ...refused } = await run(repo);
    expect(Use.status, Use.reason).toBe('passed');
    expect(refused).toMatchObject({
      Link: error('./link/new cannot be mounted: link is a symbolic link'),
      Git: error("it is in git's own folder"),
      Absent: error('absent: no such file or directory'),
    });
    expect(repo.read('made/log/seen')).toBe(
      '/src\nof the machine\nkept\n400\nread-only\nread-only\n1024\n2048\n1\n',
    );
    expect(readdirSync(outside)).toEqual(['data']);
  });

  test('has a name for a user that the image does not know', async ({ folder }) => {
    const tool = Object.assign(new ContainerTool('podman'), { name: 'podman' });
    for (const [name, value] of Object.entries(engine.env)) vi.stubEnv(name, value);
    onTestFinished(() => void vi.unstubAllEnvs());
    const [user, signal] = ['4321:4322', new AbortController().signal];
    const options = await userNameOptions(tool, { image, user, home: '/h', folder, label: 'a=b', signal });
    // With --passwd=false Podman leaves the user nameless, as Docker does.
    const asUser = ['run', '--rm', '--passwd=false', `--user=${user}`, ...options, image];
    expect(await engine.podman(...asUser, 'sh', '-c', 'id -un; id -gn')).toBe('forkwright\nforkwright');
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
