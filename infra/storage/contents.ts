import { buffer } from 'node:stream/consumers';
import { shownPath } from './byte-path.ts';
import type { Storage } from './storage.ts';
import { block, type Entry, paddingAfter, readEntry } from './tar.ts';

/** A file in a stored archive. Its bytes are the range from `start`. */
export interface Member {
  path: string;
  size: number;
  start: number;
}

export interface Contents {
  members: Member[];
  bytes: number;
  cutShort: boolean;
}

const windowBytes = 256 << 10;
const mostMembers = 100_000;
const mostCharacters = 8 << 20;

/** It jumps from header to header, so large files are not read. Of a damaged archive it gives what comes before the damage. */
async function* entriesOf(
  storage: Storage,
  key: string,
  bytes: number,
): AsyncGenerator<Entry & { start: number }> {
  let window: { start: number; bytes: Buffer } = { start: 0, bytes: Buffer.alloc(0) };
  let at = 0;
  let trouble: unknown;
  async function take(length: number): Promise<Buffer> {
    if (at + length > window.start + window.bytes.length) {
      const range = { start: at, end: Math.min(bytes, at + Math.max(length, windowBytes)) };
      try {
        const stream = await storage.get(key, range);
        window = { start: at, bytes: stream ? await buffer(stream) : Buffer.alloc(0) };
      } catch (error) {
        trouble = error;
      }
    }
    const taken = window.bytes.subarray(at - window.start, at - window.start + length);
    if (taken.length < length) throw new Error('the archive is cut short');
    at += length;
    return taken;
  }

  while (at + block <= bytes) {
    const entry = await readEntry(take).catch(() => undefined);
    if (trouble) throw trouble;
    if (!entry || at + entry.size > bytes) return;
    yield { ...entry, start: at };
    at += entry.size + paddingAfter(entry.size);
  }
}

/** The files of a stored tar archive, or the first of them. Each name of a hard-linked file is one. */
export async function contentsOf(storage: Storage, key: string): Promise<Contents | undefined> {
  const bytes = await storage.size(key);
  if (bytes === undefined) return undefined;
  const members = new Map<string, Member>();
  let characters = 0;
  const listing = (cutShort: boolean) => ({ members: [...members.values()], bytes, cutShort });
  for await (const entry of entriesOf(storage, key, bytes)) {
    const content = entry.type === 'File' ? entry : entry.type === 'Link' && members.get(entry.target ?? '');
    if (!content) continue;
    characters += entry.path.length;
    if (members.size === mostMembers || characters > mostCharacters) return listing(true);
    members.set(entry.path, { path: shownPath(entry.path), size: content.size, start: content.start });
  }
  return listing(false);
}

/** Looks through the whole archive for one file, which a listing that was cut short may lack. */
export async function findMember(storage: Storage, key: string, path: string): Promise<Member | undefined> {
  const bytes = (await storage.size(key)) ?? 0;
  async function find(wanted: (entry: Entry) => boolean) {
    for await (const entry of entriesOf(storage, key, bytes)) if (wanted(entry)) return entry;
    return undefined;
  }
  const named = await find((entry) => shownPath(entry.path) === path);
  const file = named?.type === 'Link' ? await find((entry) => entry.path === named.target) : named;
  return file?.type === 'File' ? { path, size: file.size, start: file.start } : undefined;
}
