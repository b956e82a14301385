import { write } from 'node:fs';
import { promisify } from 'node:util';

const writeSome = promisify(write);

/** One write may take only a part, with no error, as when the disk fills. The next one then says why. */
export async function writeAll(descriptor: number, bytes: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    const { bytesWritten } = await writeSome(descriptor, bytes, done, bytes.length - done, position + done);
    if (bytesWritten === 0) throw new Error('the disk takes no more bytes');
    done += bytesWritten;
  }
}
