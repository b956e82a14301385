import { isUtf8 } from 'node:buffer';
import { Header } from 'tar/header';
import { type BytePath, bytesOf } from './byte-path.ts';

// Only tar's header block comes from the library. Its packer can wait for ever on hard links and queues every
// file at once, and its extended headers lose a name that has a line break or is not UTF-8.

export const block = 512;
const types = ['File', 'Directory', 'SymbolicLink', 'Link'] as const;
const largestExtension = 1 << 20;

export interface Entry {
  /** A `Link` is one more name of a file that came earlier. */
  type: (typeof types)[number];
  path: BytePath;
  mode: number;
  mtime: Date;
  /** Of the content, which follows the header. */
  size: number;
  /** Where a link leads. */
  target?: BytePath;
}

/** The zeros that fill the last block of content of this size. */
export const paddingAfter = (size: number): number => (block - (size % block)) % block;

const fitsHeader = (path: BytePath) => /^[ -~]{0,99}$/.test(path);

/** `<length> <key>=<value>\n`, where the length counts its own digits. */
function record(key: string, value: string): string {
  const rest = ` ${key}=${value}\n`;
  const digits = `${rest.length + `${rest.length}`.length}`.length;
  return `${rest.length + digits}${rest}`;
}

function blockOf(fields: ConstructorParameters<typeof Header>[0]): Buffer {
  const bytes = Buffer.allocUnsafe(block).fill(0);
  new Header(fields).encode(bytes);
  return bytes;
}

export function encodeEntry({ type, mode, mtime, size, ...entry }: Entry): Buffer {
  const names = { path: `./${entry.path}${type === 'Directory' ? '/' : ''}`, linkpath: entry.target ?? '' };
  if (type === 'Link') names.linkpath = `./${names.linkpath}`;
  const standIn = (path: BytePath) =>
    fitsHeader(path) ? path : path.slice(0, 99).replace(/[^ -~]|\//g, '_');
  const common = { mode, mtime, uid: 0, gid: 0 };
  const header = blockOf({
    ...common,
    type,
    size,
    path: standIn(names.path),
    linkpath: standIn(names.linkpath),
  });
  const unfit = Object.entries(names).filter(([, path]) => !fitsHeader(path));
  if (unfit.length === 0) return header;
  if (unfit.some(([, path]) => !isUtf8(bytesOf(path)))) unfit.unshift(['hdrcharset', 'BINARY']);
  const records = bytesOf(unfit.map(([key, value]) => record(key, value)).join(''));
  const extension = blockOf({ ...common, type: 'ExtendedHeader', path: 'PaxHeader', size: records.length });
  return Buffer.concat([extension, records, Buffer.alloc(paddingAfter(records.length)), header]);
}

function parseRecords(records: string): Map<string, string> {
  const fields = new Map<string, string>();
  for (let at = 0; at < records.length; ) {
    const length = Number.parseInt(records.slice(at, at + 20), 10);
    const [, key, value = ''] = /^\d+ ([^=]+)=(.*)\n$/s.exec(records.slice(at, at + length)) ?? [];
    if (!key) throw new Error('an extended header is corrupt');
    fields.set(key, value);
    at += length;
  }
  return fields;
}

/** A name of the header block, which the library would read as UTF-8. */
function nameAt(header: Buffer, start: number, length: number): BytePath {
  const end = header.indexOf(0, start);
  return header.toString('latin1', start, end < 0 ? start + length : Math.min(end, start + length));
}

const withoutDot = (path: BytePath) => path.replace(/^\.\/|\/$/g, '');

/** Reads up to the next entry's content. `take` gives exactly so many bytes, or throws. Undefined at the archive's end. */
export async function readEntry(take: (length: number) => Promise<Buffer>): Promise<Entry | undefined> {
  for (let extended: Map<string, string> | undefined; ; ) {
    const raw = await take(block);
    const header = new Header(raw);
    if (header.nullBlock) return undefined;
    const size = Number(extended?.get('size') ?? header.size ?? 0);
    if (!header.cksumValid || !Number.isSafeInteger(size) || size < 0) throw new Error('a header is corrupt');
    if (header.type === 'ExtendedHeader' && !extended && size <= largestExtension) {
      extended = parseRecords((await take(size + paddingAfter(size))).toString('latin1', 0, size));
      continue;
    }
    const type = types.find((each) => each === header.type);
    if (!type) throw new Error(`it has an entry of the type ${header.type}`);
    const path =
      extended?.get('path') ?? [nameAt(raw, 345, 155), nameAt(raw, 0, 100)].filter(Boolean).join('/');
    const target = extended?.get('linkpath') ?? nameAt(raw, 157, 100);
    return {
      type,
      path: withoutDot(path),
      mode: (header.mode ?? 0o644) & 0o7777,
      mtime: header.mtime ?? new Date(0),
      size: type === 'File' ? size : 0,
      target: type === 'Link' ? withoutDot(target) : target,
    };
  }
}
