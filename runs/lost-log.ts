import type { Report } from './protocol.ts';

type Verdict = Pick<Report, 'status' | 'reason' | 'transient'>;

/** A job whose log is not whole is never green: it is tried again. Any other verdict stands, and says what is missing. */
export function withLogLost<Ending extends Verdict>(ending: Ending, cause: string): Ending {
  const reason = `its log could not be stored: ${cause}`;
  if (ending.status === 'passed' || ending.status === 'skipped')
    return { ...ending, status: 'error', reason, transient: true };
  return { ...ending, reason: ending.reason ? `${ending.reason}; ${reason}` : reason };
}
