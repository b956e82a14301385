const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** GitHub's limits on requests that create content. */
const windows = [
  { ms: 60_000, most: 80 },
  { ms: 3_600_000, most: 500 },
];

/** Spaces writes out, keeps them within GitHub's limits, and holds every request back after a refusal. */
export class Pacer {
  #writes: number[] = [];
  #line: Promise<unknown> = Promise.resolve();
  #waiting = 0;
  #pausedUntil = 0;
  /** Of the hourly budget of requests, as GitHub last reported it. */
  budget?: { remaining: number; limit: number };

  /** A gap of zero is for a stand-in, and turns the windows off too. */
  constructor(private readonly gapMs: number) {}

  #inWindow(ms: number): number[] {
    return this.#writes.filter((at) => at > Date.now() - ms);
  }

  #nextWriteAt(): number {
    if (this.gapMs === 0) return 0;
    // A second's margin, as GitHub's clock starts when the request arrives.
    const opening = windows.map(
      ({ ms, most }) => (this.#inWindow(ms + 1000).at(-most) ?? -Infinity) + ms + 1000,
    );
    return Math.max((this.#writes.at(-1) ?? 0) + this.gapMs, ...opening);
  }

  /** Whether a write that only shows progress can be afforded. Most of each budget is kept for verdicts. */
  get hasRoom(): boolean {
    if (this.#waiting > 0 || this.#pausedUntil > Date.now()) return false;
    if (this.budget && this.budget.remaining < this.budget.limit / 4) return false;
    return windows.every(({ ms, most }) => this.#inWindow(ms).length < most / 3);
  }

  pause(ms: number): void {
    this.#pausedUntil = Math.max(this.#pausedUntil, Date.now() + ms);
  }

  async mayRead(): Promise<void> {
    while (this.#pausedUntil > Date.now()) await sleep(this.#pausedUntil - Date.now());
  }

  /** Writes go one at a time, as GitHub asks. */
  write<Answer>(send: () => Promise<Answer>): Promise<Answer> {
    this.#waiting++;
    const sent = this.#line.then(async () => {
      const wait = this.#nextWriteAt() - Date.now();
      if (wait > 0) await sleep(wait);
      await this.mayRead();
      this.#writes = [...this.#inWindow(3_601_000), Date.now()];
      this.#waiting--;
      return send();
    });
    this.#line = this.gapMs === 0 ? this.#line : sent.catch(() => {});
    return sent;
  }
}
