import { StringDecoder } from 'node:string_decoder';
import { clip } from '../../infra/text/wording.ts';
import { leaf, type Result } from '../../reports/result.ts';

const mostText = 8000;
const statuses = { OK: 'passed', FAILED: 'failed', SKIPPED: 'skipped' } as const;

/** The names in the output of `--gtest_list_tests`. */
export function namesIn(listing: string): string[] {
  let suite: string | undefined;
  return listing.split('\n').flatMap((line) => {
    const [, test] = /^ {2}(\S+)( +#.*)?$/.exec(line) ?? [];
    if (test) return suite ? suite + test : [];
    suite = /^(\S+\.)( +#.*)?$/.exec(line)?.[1] ?? suite;
    return [];
  });
}

/** `file:12: Failure` and what it says, or `file:12: Skipped` and why. */
function firstMessage(text: string): string | undefined {
  const [, place, message] = /^(.*): (?:Failure|Skipped)\n((?:.+\n){0,5})/m.exec(text) ?? [];
  return place && clip(`${place}: ${message?.replace(/\s+/g, ' ')}`.replace(/[: ]+$/, ''), 300);
}

/** Follows GoogleTest's output as it comes. Its XML report is written at the end, so a crash would lose it. */
export class GtestOutput {
  readonly results: Result[] = [];
  /** The test that has begun and not ended. */
  running?: string;
  /** What it has printed. */
  text = '';
  /** The first failure, and the first skip, that an environment or a suite's set-up or tear-down reported. */
  readonly #outside = new Map<string, string[]>();
  #message?: string[];
  readonly #decoder = new StringDecoder();
  #rest = '';

  /** True when a test began or ended. */
  push(chunk: Buffer): boolean {
    const lines = (this.#rest + this.#decoder.write(chunk)).split('\n');
    this.#rest = (lines.pop() ?? '').slice(-mostText);
    return lines.filter((line) => this.#read(line)).length > 0;
  }

  /** What was reported outside any test. */
  outside(what: 'Failure' | 'Skipped'): string | undefined {
    const lines = this.#outside.get(what);
    // The words of a skip are printed twice.
    return lines && firstMessage(`${[...new Set(lines)].join('\n')}\n`);
  }

  #readOutside(line: string): void {
    const what = /.: (Failure|Skipped)$/.exec(line)?.[1];
    if (what || line.startsWith('[')) this.#message = undefined;
    if (what && !this.#outside.has(what)) {
      this.#message = [];
      this.#outside.set(what, this.#message);
    }
    if (this.#message && this.#message.length <= 5) this.#message.push(line);
  }

  #read(line: string): boolean {
    if (!this.running) this.#readOutside(line);
    // Not anchored: a test's own output may lack its last newline.
    const [, mark, name] = /\[ +(RUN|OK|FAILED|SKIPPED) +\] ([^\s,]+)/.exec(line) ?? [];
    if (mark === 'RUN' && !this.running) [this.running, this.text] = [name, ''];
    else if (name && name === this.running && mark !== 'RUN') {
      const status = statuses[mark as keyof typeof statuses];
      const details = { reason: firstMessage(this.text), info: status === 'failed' ? this.text : undefined };
      const durationMs = Number(/\((\d{1,15}) ms\)$/.exec(line)?.[1] ?? 0);
      this.results.push(leaf(name, status, { durationMs, ...(status !== 'passed' && details) }));
      this.running = undefined;
    } else {
      this.text = `${this.text}${line}\n`.slice(-mostText);
      return false;
    }
    return true;
  }
}
