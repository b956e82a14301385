import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findProgram } from '../../infra/process/programs.ts';
import { launch } from './processes.ts';
import { byName, type Repository } from './repository.ts';

/** The image that `privatePodman` starts with: BusyBox, and no libc. */
export const shellImage = 'localhost/shell:1';

/** For `test.override`. A container has its own /dev/shm, which would hide a job's folders there. */
export const onDisk = { scratch: tmpdir() };

export type Podman = Awaited<ReturnType<typeof privatePodman>>;

/** A Podman with storage of its own, to which the public registries are closed. */
export async function privatePodman({ empty = false } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'forkwright-podman-'));
  const file = (name: string, ...lines: string[]) => {
    writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
    return join(folder, name);
  };
  const env = {
    FORKWRIGHT_CONTAINER_ENGINE: 'podman',
    REGISTRY_AUTH_FILE: file('auth.json', '{}'),
    CONTAINERS_CONF: file(
      'containers.conf',
      '[containers]',
      'default_ulimits = ["nofile=1024:4096", "nproc=4096:4096"]',
      'netns = "none"',
      '[engine]',
      'runtime = "runc"',
      'cgroup_manager = "cgroupfs"',
      'events_logger = "file"',
      'lock_type = "file"',
      `tmp_dir = "${folder}/tmp"`,
    ),
    CONTAINERS_STORAGE_CONF: file(
      'storage.conf',
      '[storage]',
      'driver = "overlay"',
      `graphroot = "${folder}/root"`,
      `runroot = "${folder}/run"`,
      `rootless_storage_path = "${folder}/root"`,
    ),
    CONTAINERS_REGISTRIES_CONF: file(
      'registries.conf',
      'unqualified-search-registries = []',
      '[[registry]]',
      'location = "docker.io"',
      'blocked = true',
    ),
  };
  async function podman(...args: string[]): Promise<string> {
    const { code, stdout, stderr } = await launch(['podman', ...args], { env }).ended;
    if (code !== 0) throw new Error(`podman ${args.join(' ')}: ${stderr}`);
    return stdout.trim();
  }

  const bin = join(folder, 'shell/bin');
  mkdirSync(bin, { recursive: true });
  copyFileSync(findProgram('busybox'), join(bin, 'busybox'));
  for (const name of execFileSync('busybox', ['--list'], { encoding: 'utf8' }).match(/^(?!busybox$).+/gm)) {
    symlinkSync('busybox', join(bin, name));
  }
  file('shell/Dockerfile', 'FROM scratch', 'COPY bin /bin', 'ENV FROM_IMAGE=yes');
  if (!empty) await podman('build', '--quiet', '--tag', shellImage, join(folder, 'shell'));

  async function stop() {
    await podman('rm', '--all', '--force', '--time=0');
    await podman('rmi', '--all', '--force');
    await launch(['umount', join(folder, 'root/overlay')]).ended;
    rmSync(folder, { recursive: true, force: true });
  }
  /** Runs a repository's workflow on this engine, and gives each job's result by its name. */
  async function run(repo: Repository, args: string[] = [], more: object = {}) {
    const { stdout, stderr } = await repo.start(['run', '--json', ...args], { ...env, ...more }).ended;
    if (!stdout) throw new Error(`forkwright run printed no JSON:\n${stderr}`);
    return byName(JSON.parse(stdout).children);
  }
  const containers = () => podman('ps', '--all', '--quiet');
  return { env, podman, run, containers, stop };
}
