const shortestGapMs = 5000;
const mostFailureEdits = 6;
const mostProgressEdits = 24;

/**
 * When a comment may be edited to show mere progress. Edits grow rarer as a run grows older, a new red job
 * gets one sooner, and there are at most 30 in all, which leaves room for ten verdicts in forty writes.
 */
export class EditThrottle {
  readonly #startedAt: number;
  #lastAt: number;
  #redJobs = 0;
  #failureEdits = 0;
  #progressEdits = 0;

  constructor(now = Date.now()) {
    this.#startedAt = now;
    this.#lastAt = now;
  }

  #isNews(redJobs: number): boolean {
    return redJobs > this.#redJobs && this.#failureEdits < mostFailureEdits;
  }

  /** Infinity when no more edits are to be spent. */
  waitMs(redJobs: number, now = Date.now()): number {
    if (this.#isNews(redJobs)) return this.#lastAt + shortestGapMs - now;
    if (this.#progressEdits >= mostProgressEdits) return Infinity;
    return this.#lastAt + Math.max(shortestGapMs, (this.#lastAt - this.#startedAt) / 3) - now;
  }

  noteEdit(redJobs: number, { forVerdict }: { forVerdict: boolean }, now = Date.now()): void {
    if (!forVerdict && this.#isNews(redJobs)) this.#failureEdits++;
    else if (!forVerdict) this.#progressEdits++;
    this.#lastAt = now;
    this.#redJobs = redJobs;
  }
}
