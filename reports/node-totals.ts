import type { Result } from './result.ts';

const failedIn = (tests: readonly Result[]) => tests.filter(({ status }) => status === 'failed').length;

/**
 * `node --test` writes a test that has subtests as a suite, and leaves out its own failure. Only the totals in
 * the comments at the end of the JUnit report count it.
 */
export class NodeTotals {
  readonly #said = { suites: 0, fail: 0, cancelled: 0 };
  #suites = 0;
  #redSuites = 0;

  read(comment: string): void {
    const [, name, total] = /^ (suites|fail|cancelled) (\d+) $/.exec(comment) ?? [];
    if (name) Object.assign(this.#said, { [name]: Number(total) });
  }

  noteSuite(tests: readonly Result[]): void {
    this.#suites++;
    if (failedIn(tests) > 0) this.#redSuites++;
  }

  /** A parent test fails with its subtest, and is counted too. A `describe` block, which Node calls a suite, is not. */
  unlisted(tests: readonly Result[]): number {
    const { suites, fail, cancelled } = this.#said;
    const parents = Math.min(this.#redSuites, Math.max(0, this.#suites - suites));
    return Math.max(0, fail + cancelled - failedIn(tests) - parents);
  }
}
