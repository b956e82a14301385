import { setTimeout as sleep } from 'node:timers/promises';

/** With no limit set, it goes on until it succeeds. */
export interface RetryPolicy {
  /** How often to try at most, the first time included. */
  tries?: number;
  /** A failure that comes later than this after the start is final. */
  withinMs?: number;
  /** Which failures are worth another try. Unless set, all are. */
  when?(error: unknown): boolean;
  /** The pause after the try of this number, from 1. */
  waitMs?(tries: number, error: unknown): number;
  signal?: AbortSignal;
}

/** Calls `attempt` until it succeeds, or throws its last failure once the policy allows no more tries. */
export async function retry<T>(attempt: (tries: number) => Promise<T>, policy: RetryPolicy): Promise<T> {
  const { tries: most = Infinity, withinMs = Infinity, when = () => true, waitMs, signal } = policy;
  const deadline = Date.now() + withinMs;
  for (let tries = 1; ; tries++) {
    try {
      return await attempt(tries);
    } catch (error) {
      if (tries >= most || Date.now() > deadline || signal?.aborted || !when(error)) throw error;
      if (waitMs) await sleep(waitMs(tries, error), undefined, { signal });
    }
  }
}
