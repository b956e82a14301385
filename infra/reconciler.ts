import PQueue from 'p-queue';

const longestWaitMs = 15_000;

interface Entry {
  look(): Promise<unknown>;
  started: boolean;
  /** Asked for again since it started. */
  again: boolean;
  failures: number;
  retry?: NodeJS.Timeout;
}

/**
 * Runs "look at this now" tasks. Those of one key never overlap, a burst of asks becomes one more look,
 * and a look that throws is tried again later. Nothing here is stored: a timer must ask again after a restart.
 */
export class Reconciler {
  readonly #entries = new Map<string, Entry>();
  readonly #queue: PQueue;
  #closed = false;

  constructor(
    private readonly warn: (error: unknown, key: string) => void,
    concurrency = 4,
  ) {
    this.#queue = new PQueue({ concurrency });
  }

  ask(key: string, look: () => Promise<unknown>): void {
    const known = this.#entries.get(key);
    if (known && !known.retry) {
      Object.assign(known, { look, again: known.started });
      return;
    }
    clearTimeout(known?.retry);
    this.#enter(key, { look, started: false, again: false, failures: known?.failures ?? 0 });
  }

  #enter(key: string, entry: Entry): void {
    if (this.#closed) return;
    this.#entries.set(key, entry);
    void this.#queue.add(async () => {
      entry.started = true;
      try {
        await entry.look();
        this.#entries.delete(key);
        if (entry.again) this.ask(key, entry.look);
      } catch (error) {
        if (this.#closed) return;
        this.warn(error, key);
        const waitMs = Math.min(longestWaitMs, 250 * 2 ** entry.failures++);
        entry.retry = setTimeout(() => this.ask(key, entry.look), waitMs).unref();
      }
    });
  }

  /** Starts no more looks. Those under way may be cut off at any point, as by a crash. */
  close(): void {
    this.#closed = true;
    this.#queue.clear();
  }
}
