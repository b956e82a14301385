import { closeSync, constants, lstatSync, openSync, read, readlinkSync } from 'node:fs';
import { promisify } from 'node:util';
import { eventLoopYielder } from '../abort.ts';
import { type BytePath, bytePath, bytesOf, namesIn, shownPath } from './byte-path.ts';
import { block, type Entry, encodeEntry, paddingAfter } from './tar.ts';

export interface Packing {
  signal?: AbortSignal;
  /** Told of each pipe, socket and device. They have no content to keep. */
  onLeftOut?(path: string): void;
}

const readSome = promisify(read);
const readBytes = 1 << 20;
const leastChunk = 64 << 10;

/** A folder before what it holds. Synchronous calls, since a trip to the thread pool costs more than an empty file does. */
async function* entriesIn(root: BytePath, { signal, onLeftOut }: Packing): AsyncGenerator<Entry> {
  const maybeYield = eventLoopYielder(signal);
  const firstNames = new Map<string, BytePath>();
  async function* below(folder: BytePath): AsyncGenerator<Entry> {
    const names = await namesIn(`${root}/${folder}`);
    for (const name of names.sort()) {
      await maybeYield();
      const path = folder + name;
      const place = bytesOf(`${root}/${path}`);
      // An inode's number may be too large for a double.
      const found = lstatSync(place, { bigint: true });
      const entry = { path, mode: Number(found.mode) & 0o7777, mtime: found.mtime, size: 0 };
      if (found.isDirectory()) {
        yield { ...entry, type: 'Directory' };
        yield* below(`${path}/`);
      } else if (found.isSymbolicLink()) {
        yield { ...entry, type: 'SymbolicLink', target: readlinkSync(place, 'latin1') };
      } else if (found.isFile()) {
        const inode = `${found.dev} ${found.ino}`;
        const target = firstNames.get(inode);
        if (!target && found.nlink > 1) firstNames.set(inode, path);
        yield target
          ? { ...entry, type: 'Link', target }
          : { ...entry, type: 'File', size: Number(found.size) };
      } else onLeftOut?.(shownPath(path));
    }
  }
  yield* below('');
}

async function* contentOf(
  root: BytePath,
  { path, size }: Entry,
  signal?: AbortSignal,
): AsyncGenerator<Buffer> {
  // It may have become a link or a pipe since it was looked at.
  const flags = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;
  const file = openSync(bytesOf(`${root}/${path}`), flags);
  try {
    for (let done = 0; done < size; ) {
      signal?.throwIfAborted();
      const chunk = Buffer.allocUnsafe(Math.min(readBytes, size - done));
      const { bytesRead } = await readSome(file, chunk, 0, chunk.length, done);
      if (bytesRead === 0) throw new Error(`${shownPath(path)} became shorter while it was read`);
      done += bytesRead;
      yield chunk.subarray(0, bytesRead);
    }
  } finally {
    closeSync(file);
  }
  yield Buffer.alloc(paddingAfter(size));
}

/** Joins small pieces, since each chunk costs a write. */
async function* gathered(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let [held, size]: [Buffer[], number] = [[], 0];
  for await (const piece of pieces) {
    held.push(piece);
    size += piece.length;
    if (size < leastChunk) continue;
    yield held.length === 1 ? piece : Buffer.concat(held);
    [held, size] = [[], 0];
  }
  if (size > 0) yield Buffer.concat(held);
}

/** A tar stream of a folder's contents, with modes, times and both kinds of link. Undefined when there is nothing to keep. */
export async function pack(
  folder: string,
  how: Packing = {},
): Promise<AsyncIterable<Uint8Array> | undefined> {
  const root = bytePath(folder);
  const entries = entriesIn(root, how);
  const first = await entries.next();
  if (first.done) return undefined;
  async function* pieces() {
    for (let next: IteratorResult<Entry> = first; !next.done; next = await entries.next()) {
      yield encodeEntry(next.value);
      if (next.value.size > 0) yield* contentOf(root, next.value, how.signal);
    }
    yield Buffer.alloc(2 * block);
  }
  return gathered(pieces());
}
