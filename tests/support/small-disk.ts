import { spawnSync } from 'node:child_process';

/** What starts a command with a disk of its own at `folder`. Others reach it through `/proc/<pid>/root`. */
export function withSmallDisk(folder: string, size: string): string[] {
  return ['unshare', '-rm', 'sh', '-c', `mount -t tmpfs -o size=${size} small "$0" && exec "$@"`, folder];
}

const [program, ...trial] = [...withSmallDisk('/tmp', '1m'), 'true'];

/** It needs a mount namespace, which some machines forbid. */
export const canFillDisks = spawnSync(program, trial).status === 0;
