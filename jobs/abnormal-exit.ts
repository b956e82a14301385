import type { Exit } from '../infra/process/start.ts';

/**
 * Whether a process ended in a way that failed tests do not explain. A shell tells of a time-out with 124, of a
 * program that it could not run with 125 to 127, and of a signal with 128 plus its number.
 */
export function endedAbnormally({ code, timedOut }: Exit): boolean {
  return timedOut || code === null || (code >= 124 && code < 160);
}

/** Failed tests explain a step's failure. They say nothing of the steps after it, which never ran. */
export const leftStepsOut = ({ step }: Exit) => step?.last === false;
