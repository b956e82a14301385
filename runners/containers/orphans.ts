import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { findContainerTool } from '../../infra/containers/container-tool.ts';
import { detachedLabel } from '../../infra/containers/detached.ts';
import { sha256 } from '../../infra/digest.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';

/** Runners that share a container tool have different folders, and a restarted one has the same. */
export function runnerId(scratch: string): string {
  return sha256(scratch).slice(0, 12);
}

export const labelOf = (scratch: string) => `forkwright.runner=${runnerId(scratch)}`;

async function removeOrphans(label: string): Promise<void> {
  const tool = await findContainerTool();
  const listed = await tool.text(['ps', '--all', '--quiet', `--filter=label=${label}`]);
  await tool.remove(listed.split('\n').filter(Boolean));
}

/** At a runner's start: removes the containers and the folders that it left when it last stopped. */
export async function clearAfterLastLife(scratch: string, warn: (error: unknown) => void): Promise<void> {
  const left = existsSync(scratch) ? readdirSync(scratch) : [];
  const labels = left.flatMap((attempt) => detachedLabel(join(scratch, attempt, 'tmp')) ?? []);
  // A job's container is lent a runtime from here, so a runner that has started none leaves the container tool alone.
  if (left.some((name) => name.startsWith('runtime-'))) labels.push(labelOf(scratch));
  for (const label of labels) await removeOrphans(label).catch(warn);
  await removeFolder(scratch).catch(warn);
}
