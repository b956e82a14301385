import { stripVTControlCharacters } from 'node:util';
import type { Database } from '../../infra/db/database.ts';
import { findRow, upsert } from '../../infra/db/rows.ts';
import type { Reconciler } from '../../infra/reconciler.ts';
import type { Attempts, HeldAttempt } from '../attempts.ts';
import type { Logs } from '../logs.ts';

const newline = 10;
const blockBytes = 256 << 10;
const longestLine = 4000;
const mostMatches = 5000;
const indexEveryBytes = 8 << 20;

function newlinesIn(bytes: Buffer): number {
  let found = 0;
  for (let at = bytes.indexOf(newline); at >= 0; at = bytes.indexOf(newline, at + 1)) found++;
  return found;
}

/** A log as it was at one moment, read by line numbers. Nothing here holds more of it than a chunk. */
export class LogLines {
  private constructor(
    private readonly chunks: (start: number) => AsyncIterable<Buffer>,
    /** For each block, how many newlines come before it. */
    private readonly before: number[],
    readonly bytes: number,
    readonly total: number,
  ) {}

  /** Counts the lines that have come since the last time, and stores the count, so that a log is read through only once. */
  static async open(db: Database, logs: Logs, { repo, attemptId }: { repo: string; attemptId: number }) {
    const bytes = await logs.size(attemptId);
    async function* chunks(start: number): AsyncIterable<Buffer> {
      if (start < bytes) yield* (await logs.read(attemptId, { start, end: bytes })) ?? [];
    }
    const row = await findRow(db, 'logIndexes', { attemptId });
    // The last block is always read, to see whether the log ends with a newline.
    const before: number[] = JSON.parse(row?.newlines ?? '[0]').slice(
      0,
      Math.max(1, Math.ceil(bytes / blockBytes)),
    );
    const known = before.length;
    let [offset, newlines, last] = [(known - 1) * blockBytes, before.at(-1) ?? 0, newline];
    for await (const chunk of chunks(offset)) {
      for (let at = 0; at < chunk.length; ) {
        const part = chunk.subarray(at, at + blockBytes - (offset % blockBytes));
        newlines += newlinesIn(part);
        at += part.length;
        offset += part.length;
        if (offset % blockBytes === 0 && offset < bytes) before.push(newlines);
      }
      last = chunk.at(-1) ?? last;
    }
    if (before.length > known)
      await upsert(db, 'logIndexes', { attemptId }, { repo, newlines: JSON.stringify(before) });
    return new LogLines(chunks, before, bytes, newlines + (last === newline ? 0 : 1));
  }

  /** The bytes from the start of a line to the end of the log. */
  async *#from(line: number): AsyncIterable<Buffer> {
    const block = Math.max(
      0,
      this.before.findLastIndex((newlines) => newlines < line - 1),
    );
    let skip = line - 1 - (this.before[block] ?? 0);
    for await (const chunk of this.chunks(block * blockBytes)) {
      let at = 0;
      for (; skip > 0; skip--) {
        at = chunk.indexOf(newline, at) + 1;
        if (at === 0) break;
      }
      if (skip === 0) yield chunk.subarray(at);
    }
  }

  /** Lines count from 1. */
  async read(from: number, limit: number): Promise<string[]> {
    const lines: string[] = [];
    if (limit === 0 || from > this.total) return lines;
    let [parts, size]: [Buffer[], number] = [[], 0];
    function endLine() {
      const cut = size > longestLine;
      // As a stream, so that a character which the cut goes through is left out.
      const text = new TextDecoder().decode(Buffer.concat(parts, Math.min(size, longestLine)), {
        stream: cut,
      });
      lines.push(cut ? `${text}…` : text.replace(/\r$/, ''));
      [parts, size] = [[], 0];
    }
    for await (const chunk of this.#from(from)) {
      for (let at = 0; at < chunk.length; ) {
        const end = chunk.indexOf(newline, at);
        const part = chunk.subarray(at, end < 0 ? undefined : end);
        if (size < longestLine) parts.push(part);
        size += part.length;
        if (end < 0) break;
        endLine();
        if (lines.length === limit) return lines;
        at = end + 1;
      }
    }
    if (size > 0) endLine();
    return lines;
  }

  /** The lines that hold a text, whatever its case and colours. */
  async search(
    text: string,
    from: number,
    signal?: AbortSignal,
  ): Promise<{ lines: number[]; more: boolean }> {
    const wanted = text.toLowerCase();
    const decoder = new TextDecoder();
    const lines: number[] = [];
    let [line, rest] = [from, ''];
    for await (const chunk of this.#from(from)) {
      if (signal?.aborted) return { lines, more: true };
      const raw = rest + decoder.decode(chunk, { stream: true });
      const plain = (
        raw.includes('\x1b') ? raw.split('\n').map(stripVTControlCharacters).join('\n') : raw
      ).toLowerCase();
      let [match, end] = [plain.indexOf(wanted), plain.indexOf('\n')];
      for (;;) {
        if (match >= 0 && (end < 0 || match < end)) {
          if (lines.at(-1) !== line) {
            if (lines.length === mostMatches) return { lines, more: true };
            lines.push(line);
          }
          match = end < 0 ? -1 : plain.indexOf(wanted, end + 1);
        }
        if (end < 0) break;
        line++;
        end = plain.indexOf('\n', end + 1);
      }
      // Enough of an unfinished line for a match that the next chunk completes.
      rest = raw.slice(Math.max(raw.lastIndexOf('\n') + 1, raw.length - longestLine));
    }
    return { lines, more: false };
  }
}

/** Counts a long log's lines as they come, while it is still on this disk. */
export function indexLongLogs(db: Database, attempts: Attempts, reconciler: Reconciler): void {
  const unindexed = new WeakMap<HeldAttempt, number>();
  attempts.on('log', (held, { length }) => {
    const bytes = (unindexed.get(held) ?? 0) + length;
    unindexed.set(held, bytes % indexEveryBytes);
    if (bytes < indexEveryBytes) return;
    reconciler.ask(`lines of log ${held.id}`, async () => {
      await LogLines.open(db, attempts.logs, { repo: held.repo, attemptId: held.id });
    });
  });
}
