import { mkdir, stat, symlink } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { abortableStream } from '../infra/abort.ts';
import { hasCode, messageOf } from '../infra/errors.ts';
import { unpack } from '../infra/storage/archive.ts';
import { type JobContext, JobError, type Needed } from '../jobs/context.ts';
import { type Claim, LeaseLost } from '../runs/protocol.ts';

/** Artifacts that could not be unpacked, or did not match their checksum. */
export class CorruptNeed extends Error {
  constructor(
    readonly index: number,
    message: string,
  ) {
    super(message);
  }
}

async function linkBinary(binary: string, folder: string): Promise<void> {
  if ((await stat(binary)).isDirectory()) return symlink(binary, folder);
  await mkdir(folder);
  await symlink(binary, join(folder, basename(binary)));
}

/** Lays out the artifacts of all that a job needs. */
export async function receiveNeeds(
  { assignment, lease }: Claim,
  folders: { in: string; baseline: string },
  signal: AbortSignal,
): Promise<Pick<JobContext, 'needs' | 'baseline'>> {
  const [needs, older]: [Needed[], Needed[]] = [[], []];
  for (const { name, kind, folder: place } of assignment.standIns ?? []) {
    const folder = join(folders.in, place);
    await linkBinary(assignment.request.binary ?? '', folder);
    needs.push({ name, kind, folder });
  }
  for (const [index, { name, kind, artifacts, baseline, folder: place }] of assignment.needs.entries()) {
    const folder = join(baseline ? folders.baseline : folders.in, place);
    (baseline ? older : needs).push({ name, kind, folder });
    await mkdir(folder, { recursive: true });
    if (!artifacts) continue;
    try {
      await unpack(abortableStream(signal, await lease.download(index, signal)), folder, artifacts, signal);
    } catch (error) {
      if (signal.aborted || error instanceof LeaseLost || hasCode((error as Error).cause, 'ENOSPC'))
        throw error;
      const message = `the artifacts of "${name}" were refused: ${messageOf(error)}`;
      throw error instanceof JobError ? new JobError(message) : new CorruptNeed(index, message);
    }
  }
  return { needs, baseline: assignment.baseline && { ...assignment.baseline, needs: older } };
}
