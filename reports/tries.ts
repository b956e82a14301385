import type { Result } from './result.ts';

/** A failure stands until a later try passes. */
function afterAnotherTry(earlier: Result, later: Result): Result {
  if (earlier.fatal || later.status === 'skipped') return earlier;
  if (later.status !== 'passed') return later;
  if (earlier.flaky) return earlier;
  if (earlier.status !== 'failed') return later;
  const reason = `flaky: passed on a retry. ${earlier.reason ?? ''}`.trim();
  return { ...later, flaky: true, reason, info: earlier.info };
}

/** Makes one result of all the tries of a test. They are added in the order in which they ran. */
export class Tries {
  readonly #byId = new Map<string, Result>();

  add(id: string, test: Result): void {
    const earlier = this.#byId.get(id);
    this.#byId.set(id, earlier ? afterAnotherTry(earlier, test) : test);
  }

  get tests(): Result[] {
    return [...this.#byId.values()];
  }
}
