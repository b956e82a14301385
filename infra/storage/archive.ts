import { createHash } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { messageOf } from '../errors.ts';
import { extract } from './extract.ts';

export interface Checksum {
  sha256: string;
  size: number;
}

/** Passes a stream through. `checksum()` is that of all that has passed. */
export function measure(source: AsyncIterable<Uint8Array>): { stream: Readable; checksum(): Checksum } {
  const hash = createHash('sha256');
  let size = 0;
  async function* pass() {
    for await (const chunk of source) {
      hash.update(chunk);
      size += chunk.length;
      yield chunk;
    }
  }
  return {
    stream: Readable.from(pass(), { objectMode: false }),
    checksum: () => ({ sha256: hash.copy().digest('hex'), size }),
  };
}

export async function checksumOf(source: AsyncIterable<Uint8Array>): Promise<Checksum> {
  const { stream, checksum } = measure(source);
  await finished(stream.resume());
  return checksum();
}

/** Unpacks an archive into a new folder and checks it against its checksum. Nothing is written outside the folder. */
export async function unpack(
  archive: AsyncIterable<Uint8Array>,
  folder: string,
  expected: Checksum,
  signal?: AbortSignal,
): Promise<void> {
  await mkdir(folder, { recursive: true });
  const { stream, checksum } = measure(archive);
  try {
    await extract(stream, folder, signal);
  } catch (error) {
    throw new Error(`the archive could not be unpacked: ${messageOf(error)}`, { cause: error });
  } finally {
    stream.destroy();
  }
  const actual = checksum();
  if (actual.sha256 !== expected.sha256) {
    throw new Error(`the archive is corrupt: its SHA-256 is ${actual.sha256}, not ${expected.sha256}`);
  }
}
