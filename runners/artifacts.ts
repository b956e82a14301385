import { abortableStream } from '../infra/abort.ts';
import { measure } from '../infra/storage/archive.ts';
import { pack } from '../infra/storage/pack.ts';
import { JobError } from '../jobs/context.ts';
import type { Claim, Report } from '../runs/protocol.ts';
import { withinQuota } from '../runs/quotas.ts';

const mostNamed = 10;

/** Packs and uploads what a job left in `folder`. */
export async function storeArtifacts(
  { assignment, lease }: Claim,
  folder: string,
  { signal, log }: { signal: AbortSignal; log(text: string): unknown },
): Promise<Report['artifacts']> {
  let leftOut = 0;
  function onLeftOut(path: string): void {
    if (++leftOut <= mostNamed)
      log(`forkwright: ${JSON.stringify(path)} is a pipe, a socket or a device, and is not kept\n`);
    else if (leftOut === mostNamed + 1) log('forkwright: more of them are not kept\n');
  }
  const archive = await pack(folder, { signal, onLeftOut });
  if (!archive) return undefined;
  const { stream, checksum } = measure(withinQuota(archive, assignment.quotas.artifacts));
  try {
    await lease.upload(abortableStream(signal, stream), signal);
    return checksum();
  } catch (error) {
    // The stream's own error says more than the broken request that it leads to.
    throw stream.errored instanceof JobError ? stream.errored : error;
  } finally {
    stream.destroy();
  }
}
