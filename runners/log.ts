import { stripVTControlCharacters } from 'node:util';
import { onAbort, unlessAborted } from '../infra/abort.ts';
import { formatSize } from '../infra/text/size.ts';
import type { Lease } from '../runs/protocol.ts';
import { keptLogEnd } from '../runs/quotas.ts';
import type { Mask } from './mask.ts';

const sendAfterMs = 100;
const batchBytes = 512 << 10;
const tailBytes = 4000;

/** An attempt's log on its way to the server: masked, batched, and slowing the job when the server cannot keep up. */
export class JobLog {
  #batch: Buffer[] = [];
  #batched = 0;
  #offset = 0;
  #tail = Buffer.alloc(0);
  #sending: Promise<void> = Promise.resolve();
  /** Fires at the first piece that is not stored. Nothing is sent after it, since that would leave a gap. */
  readonly #lost = new AbortController();
  #timer?: NodeJS.Timeout;
  #closed = false;
  #taken = 0;
  /** The last of what came after the quota was reached. */
  #beyond: Buffer[] = [];
  #beyondBytes = 0;

  constructor(
    private readonly lease: Pick<Lease, 'appendLog'>,
    private readonly mask: Mask,
    onFailure: (error: unknown) => void,
    private readonly quota: number,
  ) {
    onAbort(this.#lost.signal, () => onFailure(this.#lost.signal.reason));
  }

  readonly write = (text: string | Uint8Array): Promise<void> | undefined => {
    if (this.#closed) return undefined;
    this.#add(this.mask.push(Buffer.isBuffer(text) ? text : Buffer.from(text)));
    if (this.#batched >= batchBytes) return this.#send();
    this.#timer ??= setTimeout(() => this.#send(), sendAfterMs);
    return undefined;
  };

  #add(bytes: Buffer): void {
    const room = Math.max(0, this.quota - this.#taken);
    this.#taken += bytes.length;
    if (room > 0) this.#queue(bytes.subarray(0, room));
    if (bytes.length > room) {
      if (this.#beyond.length === 0)
        this.#queue(
          Buffer.from(
            `\nforkwright: the log has reached its limit of ${formatSize(this.quota)} (FORKWRIGHT_MAX_LOG). Only its end will follow\n`,
          ),
        );
      this.#beyond.push(bytes.subarray(room));
      this.#beyondBytes += bytes.length - room;
      if (this.#beyondBytes > 2 * keptLogEnd) [this.#beyond, this.#beyondBytes] = [[this.#end()], keptLogEnd];
    }
    this.#tail = Buffer.concat([this.#tail, bytes.subarray(-tailBytes)]).subarray(-tailBytes);
  }

  #queue(bytes: Buffer): void {
    this.#batch.push(bytes);
    this.#batched += bytes.length;
  }

  #end(): Buffer {
    return Buffer.concat(this.#beyond).subarray(-keptLogEnd);
  }

  #send(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const all = Buffer.concat(this.#batch);
    [this.#batch, this.#batched] = [[], 0];
    for (let start = 0; start < all.length; start += 2 * batchBytes) {
      const [bytes, offset] = [all.subarray(start, start + 2 * batchBytes), this.#offset];
      this.#offset += bytes.length;
      this.#sending = this.#sending.then(() => this.#append(offset, bytes));
    }
    return this.#sending;
  }

  async #append(offset: number, bytes: Buffer): Promise<void> {
    const { signal } = this.#lost;
    if (signal.aborted) return;
    await unlessAborted(this.lease.appendLog(offset, bytes, signal), signal).catch((error) =>
      this.#lost.abort(error),
    );
  }

  /** Sends the rest, unless `overdue` fires first. Gives the log's length, or throws why it is not whole. */
  async close(overdue: AbortSignal): Promise<number> {
    this.#closed = true;
    this.#add(this.mask.flush());
    this.#queue(this.#end());
    const forget = onAbort(overdue, () => this.#lost.abort(overdue.reason));
    await this.#send().finally(forget);
    this.#lost.signal.throwIfAborted();
    return this.#offset;
  }

  /** The last lines, without colours. */
  get tail(): string {
    const lines = stripVTControlCharacters(this.#tail.toString()).trimEnd().split('\n');
    const whole = this.#tail.length === tailBytes && lines.length > 1 ? lines.slice(1) : lines;
    return whole.slice(-30).join('\n');
  }
}
