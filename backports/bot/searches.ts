import type { Reconciler } from '../../infra/reconciler.ts';
import { mention, type OriginalId } from '../ids.ts';
import type { Obstacle, SearchResult } from '../states.ts';

const mostResults = 1000;

/** Searches for prerequisites can be slow on a long history, so they run in a lane of their own and hold no lock. A restart loses them, and they are asked for again. */
export class Searches {
  readonly #last = new Map<string, { result: SearchResult; isNew: boolean }>();

  constructor(
    private readonly repo: string,
    private readonly lane: Reconciler,
    private readonly wake: (id: OriginalId) => Promise<void>,
  ) {}

  /**
   * Starts the search for `basis` unless it is done, and wakes the original when it ends. A result for an earlier
   * basis is given once, or a branch that moves faster than the search would never get one.
   */
  result(
    id: OriginalId,
    subject: string,
    basis: string,
    search: () => Promise<Obstacle>,
  ): SearchResult | undefined {
    const key = `${this.repo} backports: prerequisites of ${mention(id)} on ${subject}`;
    const isDone = () => this.#last.get(key)?.result.basis === basis;
    const last = this.#last.get(key);
    const result = last?.isNew || isDone() ? last?.result : undefined;
    if (last) last.isNew = false;
    if (isDone()) return result;
    this.lane.ask(key, async () => {
      if (!isDone()) this.#keep(key, { basis, obstacle: await search() });
      await this.wake(id);
    });
    return result;
  }

  #keep(key: string, result: SearchResult): void {
    this.#last.delete(key);
    this.#last.set(key, { result, isNew: true });
    const [oldest = ''] = this.#last.keys();
    if (this.#last.size > mostResults) this.#last.delete(oldest);
  }
}
