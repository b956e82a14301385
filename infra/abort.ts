import { addAbortSignal, type Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';

/** Calls `listener` when the signal fires, or now if it has. What it gives stops listening. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  if (signal.aborted) listener();
  else signal.addEventListener('abort', listener, { once: true });
  return () => signal.removeEventListener('abort', listener);
}

/** Stops waiting when the signal fires. The work itself goes on. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const forget = onAbort(signal, () => reject(signal.reason));
    work.then(resolve, reject).finally(forget);
  });
}

/** The stream, which fails when the signal fires. It may have no reader by then. */
export function abortableStream(signal: AbortSignal, stream: Readable): Readable {
  stream.on('error', () => {});
  return addAbortSignal(signal, stream);
}

const longestTurnMs = 10;

/** For a long loop of synchronous calls to await in each round: it lets other work run, and throws once the signal has fired. */
export function eventLoopYielder(signal?: AbortSignal): () => Promise<void> {
  let since = performance.now();
  return async () => {
    if (performance.now() - since > longestTurnMs) {
      await setImmediate();
      since = performance.now();
    }
    signal?.throwIfAborted();
  };
}
