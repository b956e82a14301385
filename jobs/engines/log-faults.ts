import { clip } from '../../infra/text/wording.ts';
import type { Death } from './engine.ts';
import type { ServerLog } from './server-log.ts';

/** The weightiest first. A sanitizer's report outweighs them all, and fails any job. */
export const fatalLines = [
  /Logical error|LOGICAL_ERROR/,
  /Assertion.* failed|[Aa]ssertion failed/,
  /runtime error:/,
  /Segmentation fault/,
  // SIGTERM is our own doing, and ClickHouse sends itself negative numbers.
  /Received signal (?!15\b|-\d|to |Terminated)|<Fatal>/,
];

const linesAfter = 30;

/** The first line that matches the weightiest of these patterns, with what follows it. */
export async function findInLogs(
  logs: readonly ServerLog[],
  patterns: readonly RegExp[],
  allowed: readonly string[],
): Promise<Death | undefined> {
  let best: { rank: number; reason: string; lines: string[] } | undefined;
  for (const log of logs) {
    for await (const line of log.lines()) {
      const rank = patterns.findIndex((pattern) => pattern.test(line));
      if (
        rank >= 0 &&
        rank < (best?.rank ?? patterns.length) &&
        !allowed.some((text) => line.includes(text))
      ) {
        // Without its time and thread, one fault reads the same in every job.
        const reason = clip(line.replace(/^[\d.: -]+\[ \d+ \] (\{[^}]*\} )?/, ''), 300);
        best = { rank, reason, lines: [] };
      }
      if (best && best.lines.length < linesAfter) best.lines.push(clip(line, 1000));
    }
  }
  return best && { reason: `the log has: ${best.reason}`, info: best.lines.join('\n') };
}
