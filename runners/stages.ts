import { setMaxListeners } from 'node:events';
import { onAbort, unlessAborted } from '../infra/abort.ts';

export interface Stage {
  /** How long it may go on after it was told to end. */
  graceMs: number;
  onTimeout?(): void;
}

export interface StageSignals {
  /** Fires at the time-out, or when the attempt is stopped. */
  signal: AbortSignal;
  /** Fires when the grace has passed too. Nobody waits for the work any more. */
  overdue: AbortSignal;
}

/** Holds each stage of an attempt to the job's time-out and to a stop, even one that does not listen. */
export class Stages {
  /** Set once work was left behind, and settles when that has ended. */
  overdue?: Promise<unknown>;

  constructor(
    private readonly timeoutMs: number,
    private readonly stopped: AbortSignal,
  ) {}

  async run<T>({ graceMs, onTimeout }: Stage, work: (signals: StageSignals) => Promise<T>): Promise<T> {
    const [ended, overdue] = [new AbortController(), new AbortController()];
    setMaxListeners(0, ended.signal, overdue.signal);
    let timer = setTimeout(() => {
      onTimeout?.();
      ended.abort();
    }, this.timeoutMs);
    onAbort(ended.signal, () => {
      clearTimeout(timer);
      timer = setTimeout(() => overdue.abort(new Error('it took too long')), graceMs);
    });
    const forget = onAbort(this.stopped, () => ended.abort());
    try {
      const working = work({ signal: ended.signal, overdue: overdue.signal });
      onAbort(overdue.signal, () => {
        this.overdue = Promise.allSettled([this.overdue, working]);
      });
      return await unlessAborted(working, overdue.signal);
    } finally {
      forget();
      clearTimeout(timer);
    }
  }
}
