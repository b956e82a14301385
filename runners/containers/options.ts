import { existsSync, mkdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { ContainerTool } from '../../infra/containers/container-tool.ts';
import { ifMissing } from '../../infra/errors.ts';
import { findWorktree } from '../../infra/git/git.ts';
import { parseSize } from '../../infra/text/size.ts';
import { type Container, isPrivileged } from '../../jobs/config/containers.ts';
import { JobError } from '../../jobs/context.ts';
import type { JobHost } from '../../jobs/perform.ts';

export interface Mounts {
  writable: string[];
  readOnly: string[];
}

/** Read-only, because the runner's own git obeys the settings and hooks in there. */
async function gitFolders(root: string): Promise<string[]> {
  const { commonFolder } = await findWorktree(root);
  const objects = join(commonFolder, 'objects');
  const borrowed = (await readFile(join(objects, 'info/alternates'), 'utf8').catch(ifMissing)) ?? '';
  const lenders = borrowed.split('\n').filter(Boolean);
  return [join(root, '.git'), commonFolder, ...lenders.map((path) => resolve(objects, path))];
}

/** All that a container sees of the machine. Each is mounted alone, so that it cannot be swapped for a link. */
export async function mountsOf(host: JobHost, home: string): Promise<Mounts> {
  const { root, out, tmp, env, caches, baseline, request } = host;
  for (const folder of [home, caches.own]) mkdirSync(folder, { recursive: true });
  const older = (baseline?.needs ?? []).map((need) => need.folder);
  const writable = [root, out, tmp, home, env.FORKWRIGHT_IN ?? [], caches.own, older].flat();
  const readOnly = [await gitFolders(root), caches.trusted ?? [], request.binary ?? []].flat();
  return { writable, readOnly: readOnly.filter((path) => !writable.includes(path) && existsSync(path)) };
}

export function volume(path: string, mode: 'ro' | 'rw', inside = path): string {
  if (path.includes(':')) throw new JobError(`${path} cannot be mounted in a container: its path has a ":"`);
  return `--volume=${path}:${inside}:${mode}`;
}

/** Paths are the same inside as outside, so every variable and every message holds for both. */
export function mountOptions({ writable, readOnly }: Mounts): string[] {
  const all = [...writable.map((path) => volume(path, 'rw')), ...readOnly.map((path) => volume(path, 'ro'))];
  // SELinux would have us relabel a person's working tree.
  return [...new Set(all), '--security-opt=label=disable'];
}

export const runsAsRoot = (container?: Partial<Container>) =>
  Boolean(container?.root) || isPrivileged(container);

/** Our own user, as a container that has no mapping of its own sees it. */
export function ownUser(tool: ContainerTool): string {
  return tool.rootless ? '0:0' : `${process.getuid?.()}:${process.getgid?.()}`;
}

function userOptions(tool: ContainerTool, container?: Partial<Container>): string[] {
  if (runsAsRoot(container)) return ['--user=0:0'];
  if (!tool.rootless || tool.name === 'docker') return [`--user=${ownUser(tool)}`];
  return ['--userns=keep-id', `--user=${process.getuid?.()}:${process.getgid?.()}`];
}

/** Only those that the job asks for. */
function furtherOptions(container: Partial<Container> = {}): string[] {
  const { tmpfs = [], capabilities = [], ulimits = {}, dnsSearch = [], sharedMemory } = container;
  return [
    ...tmpfs.map((folder) => `--tmpfs=${folder}`),
    ...capabilities.map((name) => `--cap-add=${name}`),
    ...Object.entries(ulimits).map(([name, limit]) => `--ulimit=${name}=${limit}`),
    ...dnsSearch.map((domain) => `--dns-search=${domain}`),
    ...(sharedMemory ? [`--shm-size=${parseSize(sharedMemory)}`] : []),
    ...(container.seccomp === false ? ['--security-opt=seccomp=unconfined'] : []),
    ...(container.hostCgroups ? ['--cgroupns=host'] : []),
  ];
}

export function limitOptions(tool: ContainerTool, container?: Partial<Container>): string[] {
  const { memory, cpus, network = 'bridge' } = container ?? {};
  return [
    ...userOptions(tool, container),
    isPrivileged(container) ? '--privileged' : '--security-opt=no-new-privileges',
    // The container tool's default is a network of the container's own, by whatever means it has.
    ...(network === 'bridge' ? [] : [`--network=${network}`]),
    ...(memory ? [`--memory=${parseSize(memory)}`, `--memory-swap=${parseSize(memory)}`] : []),
    // Docker refuses more cores than the machine has.
    ...(cpus ? [`--cpus=${Math.min(cpus, tool.cores)}`] : []),
    ...furtherOptions(container),
    // Podman's own limit is 2,048, and a database server has more threads than that.
    ...(tool.name === 'podman' && !tool.rootless ? ['--pids-limit=65536'] : []),
  ];
}
