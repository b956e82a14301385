import type { Database } from '../infra/db/database.ts';
import { type StoredValue, storedValue } from '../infra/db/stored-value.ts';

/** A living runner calls every two seconds while the server is away. The rest is for a proxy to find the server. */
const graceMs = 15_000;
const leastMs = 5000;

/**
 * How long a runner has to call after the server restarts. One that had gone silent before keeps only what
 * it had left, or a row of restarts would keep a dead runner's jobs for as long as it lasts.
 */
export class RestartGrace {
  readonly #stored: StoredValue<Record<number, number>>;
  /** By attempt, for those with less than the full grace. */
  #leftMs: Record<number, number> = {};

  constructor(db: Database) {
    this.#stored = storedValue(db, '', 'leases running out');
  }

  async load(): Promise<void> {
    this.#leftMs = (await this.#stored.get()) ?? {};
  }

  msFor(attemptId: number): number {
    return Math.max(leastMs, this.#leftMs[attemptId] ?? graceMs);
  }

  /** Writes nothing while every runner answers. */
  async note(leases: Iterable<{ id: number; expiresAt: number }>, now: number): Promise<void> {
    const short = [...leases].filter(({ expiresAt }) => expiresAt - now < graceMs);
    if (short.length === 0 && Object.keys(this.#leftMs).length === 0) return;
    const leftMs = Object.fromEntries(short.map(({ id, expiresAt }) => [id, expiresAt - now]));
    await this.#stored.set(leftMs);
    this.#leftMs = leftMs;
  }
}
