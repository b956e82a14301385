import { opendir } from 'node:fs/promises';
import { ifMissing } from '../errors.ts';

/** A path with one character for each byte, since a file's name need not be UTF-8. */
export type BytePath = string;

export const bytePath = (path: string): BytePath => Buffer.from(path).toString('latin1');

/** As the file system takes it. */
export const bytesOf = (path: BytePath): Buffer => Buffer.from(path, 'latin1');

/** As people read it. */
export const shownPath = (path: BytePath): string => bytesOf(path).toString();

/** The names in a folder, or the first of them. `readdir` would hold all of them several times over while it reads. */
export async function namesIn(folder: BytePath, most = Number.POSITIVE_INFINITY): Promise<BytePath[]> {
  // Node takes this encoding here too, though its types leave it out.
  const asBytes = { encoding: 'buffer' as BufferEncoding, bufferSize: 256 };
  const names: BytePath[] = [];
  for await (const { name } of (await opendir(bytesOf(folder), asBytes).catch(ifMissing)) ?? []) {
    if (names.push(Buffer.from(name).toString('latin1')) === most) break;
  }
  return names;
}
