import { appendFileSync, createReadStream, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { removeFolder } from '../../infra/storage/scratch.ts';
import type { JobContext } from '../context.ts';

const tailBytes = 6000;
const turns = new WeakMap<object, Promise<unknown>>();

/** A process's output, kept on disk until it ends, so that those which run at once do not mix in the log. */
export class HeldOutput {
  readonly #file: string;
  #tail = Buffer.alloc(0);

  constructor(tmp: string) {
    this.#file = join(mkdtempSync(join(tmp, 'output-')), 'text');
    writeFileSync(this.#file, '');
  }

  readonly write = (chunk: Buffer): void => {
    this.#tail = Buffer.concat([this.#tail, chunk]).subarray(-tailBytes);
    try {
      appendFileSync(this.#file, chunk);
    } catch {
      // A full disk must not bring the runner down. The tail still explains a failure.
    }
  };

  get tail(): string {
    return this.#tail.toString().trimEnd();
  }

  /** Adds all of it to the log, in one piece. */
  async release(log: JobContext['log']): Promise<void> {
    const copy = async () => {
      for await (const chunk of createReadStream(this.#file)) await log(chunk);
      await removeFolder(dirname(this.#file));
    };
    const turn = (turns.get(log) ?? Promise.resolve()).then(copy, copy);
    turns.set(log, turn);
    await turn;
  }
}
