import { UsageError } from '../infra/errors.ts';
import { formatSize, parseSize } from '../infra/text/size.ts';
import { JobError } from '../jobs/context.ts';

/** The most bytes that one attempt may leave. A runner keeps to them, and the server holds it to them. */
export interface Quotas {
  log: number;
  artifacts: number;
}

/** Of a job's results as JSON. The server holds a report in memory several times over. */
export const largestReport = 32 << 20;

/** Of a log past its quota, this much of the end is kept too, since that is where a failure shows. */
export const keptLogEnd = 256 << 10;

export function quotasOf(env: Record<string, string | undefined>): Quotas {
  function read(variable: string, usual: string): number {
    const bytes = parseSize(env[variable] || usual);
    if (bytes > 0) return bytes;
    throw new UsageError(`${variable} is "${env[variable]}", which is not a size such as "${usual}".`);
  }
  return { log: read('FORKWRIGHT_MAX_LOG', '1GB'), artifacts: read('FORKWRIGHT_MAX_ARTIFACTS', '50GB') };
}

export function overQuota(bytes: number): JobError {
  return new JobError(
    `they are over the limit of ${formatSize(bytes)}. Leave less in FORKWRIGHT_OUT, or raise FORKWRIGHT_MAX_ARTIFACTS`,
  );
}

/** Passes an archive through, and fails once it is over the quota. */
export async function* withinQuota(
  archive: AsyncIterable<Uint8Array>,
  bytes: number,
): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const chunk of archive) {
    size += chunk.length;
    if (size > bytes) throw overQuota(bytes);
    yield chunk;
  }
}
