import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, mkdtempSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { removeFolder } from '../../infra/storage/scratch.ts';

const memoryDisk = '/dev/shm';
const leastFreeBytes = 4 * 2 ** 30;

function runsPrograms(folder: string): boolean {
  const program = join(folder, 'probe');
  writeFileSync(program, '#!/bin/sh\n', { mode: 0o755 });
  const { status } = spawnSync(program);
  rmSync(program);
  return status === 0;
}

/** Puts the tests' folders in memory where there is room, since git makes thousands of small files. `TMPDIR` overrides it. */
export default function offerScratch(project: TestProject) {
  if (process.env.TMPDIR || !existsSync(memoryDisk)) return undefined;
  const { bavail, bsize } = statfsSync(memoryDisk);
  if (bavail * bsize < leastFreeBytes) return undefined;
  const folder = mkdtempSync(join(memoryDisk, 'forkwright-'));
  // Some tests run a command as another user.
  chmodSync(folder, 0o755);
  if (runsPrograms(folder)) project.provide('scratch', folder);
  return () => removeFolder(folder);
}
