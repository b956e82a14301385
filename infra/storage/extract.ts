import {
  chmodSync,
  closeSync,
  fchmodSync,
  futimesSync,
  linkSync,
  lstatSync,
  mkdirSync,
  openSync,
  symlinkSync,
} from 'node:fs';
import { eventLoopYielder } from '../abort.ts';
import { type BytePath, bytePath, bytesOf, shownPath } from './byte-path.ts';
import { type Entry, paddingAfter, readEntry } from './tar.ts';
import { writeAll } from './write.ts';

/** Hands out a stream in the lengths that are asked for. */
function readerOf(archive: AsyncIterable<Uint8Array>) {
  const chunks = archive[Symbol.asyncIterator]();
  let rest: Uint8Array = new Uint8Array();

  async function upTo(length: number): Promise<Uint8Array> {
    while (rest.length === 0) {
      const next = await chunks.next();
      if (next.done) throw new Error('it is corrupt: its end is missing');
      rest = next.value;
    }
    const piece = rest.subarray(0, length);
    rest = rest.subarray(piece.length);
    return piece;
  }

  async function exactly(length: number): Promise<Buffer> {
    const bytes = Buffer.allocUnsafe(length);
    for (let done = 0; done < length; ) {
      const piece = await upTo(length - done);
      bytes.set(piece, done);
      done += piece.length;
    }
    return bytes;
  }

  async function toEnd(): Promise<void> {
    while (!(await chunks.next()).done);
  }
  return { upTo, exactly, toEnd };
}

/**
 * Writes a tar stream into an empty folder, and reads it to its end. A symbolic link may lead anywhere, as a
 * build's link to a system library does. None is followed: nothing is overwritten, and an entry goes only into a
 * folder that was made here.
 */
export async function extract(archive: AsyncIterable<Uint8Array>, folder: string, signal?: AbortSignal) {
  const [root, reader, maybeYield] = [bytePath(folder), readerOf(archive), eventLoopYielder(signal)];
  const made = new Set<BytePath>(['']);

  function placeOf(path: BytePath): Buffer {
    if (/(^|\/)\.{0,2}(\/|$)/.test(path))
      throw new Error(`its entry ${shownPath(path)} would be written outside its folder`);
    makeFolder(path.slice(0, Math.max(0, path.lastIndexOf('/'))));
    return bytesOf(`${root}/${path}`);
  }

  function makeFolder(path: BytePath): void {
    if (made.has(path)) return;
    mkdirSync(placeOf(path));
    made.add(path);
  }

  async function writeFile({ path, size, mode, mtime }: Entry): Promise<void> {
    const file = openSync(placeOf(path), 'wx', 0o600);
    try {
      for (let done = 0; done < size; ) {
        signal?.throwIfAborted();
        const piece = await reader.upTo(size - done);
        await writeAll(file, piece, done);
        done += piece.length;
      }
      fchmodSync(file, mode);
      futimesSync(file, mtime, mtime);
    } finally {
      closeSync(file);
    }
    await reader.exactly(paddingAfter(size));
  }

  for (let entry = await readEntry(reader.exactly); entry; entry = await readEntry(reader.exactly)) {
    await maybeYield();
    const { type, path, target = '' } = entry;
    if (type === 'File') await writeFile(entry);
    else if (type === 'SymbolicLink') symlinkSync(bytesOf(target), placeOf(path));
    else if (type === 'Directory') {
      makeFolder(path);
      // Its owner must be able to fill it.
      chmodSync(placeOf(path), entry.mode | 0o700);
    } else if (lstatSync(placeOf(target)).isFile()) linkSync(placeOf(target), placeOf(path));
    else throw new Error(`its entry ${shownPath(path)} is a hard link to what is not a file`);
  }
  await reader.toEnd();
}
