import { clip } from '../../infra/text/wording.ts';
import type { Death } from './engine.ts';
import type { ServerLog } from './server-log.ts';

/** A kind of line that shows a fault. */
export interface FaultRule {
  pattern: RegExp;
  /** Otherwise it counts only in ClickHouse's `<Fatal>` lines, and in lines of any other form. */
  anyLevel?: boolean;
  /** A line with this is no fault. */
  unless?: RegExp;
}

/** What a dying program prints, the weightiest first. A sanitizer's report outweighs them all, and fails any job. */
export const fatalLines = [
  /Logical error|LOGICAL_ERROR/,
  /Assertion.* failed|[Aa]ssertion failed/,
  /runtime error:/,
  /Segmentation fault/,
  // SIGTERM is our own doing, and ClickHouse sends itself negative numbers.
  /Received signal (?!15\b|-\d|to |Terminated)|<Fatal>/,
];

const lostData: FaultRule[] = [
  { pattern: /it is lost forever/, anyLevel: true },
  {
    pattern: /Code: 499.*The specified key does not exist/,
    anyLevel: true,
    // Readers log a missing key that their caller expects.
    unless: /a\.myext|ReadBuffer(From| is canceled)|BoundedReadBuffer|Distrib(uted)?Cache/,
  },
];

/** A test may ask for any error, so after tests only these count. */
export const faultsAfterTests: FaultRule[] = [{ pattern: /<Fatal>/ }, ...lostData];

export const faultsUnderLoad: FaultRule[] = [
  { pattern: /Code: 49(\.|, e\.displayText\(\) =) DB::Exception:/, anyLevel: true },
  ...fatalLines.map((pattern) => ({ pattern })),
  ...lostData,
];

export const faultsAfterUpgrade: FaultRule[] = [...faultsUnderLoad, { pattern: /<Error>/, anyLevel: true }];

/** What stands before the level in a line of ClickHouse's log. The client puts the server's name first. */
const lineStart =
  /^(?:\[\S+\] )?\d{4}\.\d\d\.\d\d [\d:.]+ (?:\{[^}]*\} )?\[ \d+ \] (?:\{[^}]*\} )?(?=<(\w+)>)/;
const queryStart = / \((?:in )?query: |(?<=<(?:Debug|Trace)> executeQuery:) \((?:from|internal)/;

export const isLogLine = (line: string) => lineStart.test(line);

/** Without its time and thread, one fault reads the same in every job. */
export const withoutTime = (line: string) => line.replace(lineStart, '');

/** Gives a function for the lines of one log, in order: the place of the first rule that a line breaks, or -1. */
export function faultRanker(rules: readonly FaultRule[]): (line: string) => number {
  // ClickHouse quotes a query with its comments, over many lines, and a comment may name any fault.
  let inQuery = false;
  return (line) => {
    const level = lineStart.exec(line)?.[1];
    if (!level && inQuery) return -1;
    const ordinary = level !== undefined && level !== 'Fatal';
    const quoteAt = ordinary ? line.search(queryStart) : -1;
    inQuery = quoteAt >= 0;
    const words = inQuery ? line.slice(0, quoteAt) : line;
    return rules.findIndex(
      ({ pattern, anyLevel, unless }) =>
        (anyLevel || !ordinary) && pattern.test(words) && !unless?.test(line),
    );
  };
}

const linesAfter = 30;

/** The first line that breaks the weightiest of these rules, with what follows it. */
export async function findInLogs(
  logs: readonly ServerLog[],
  rules: readonly FaultRule[],
  allowed: readonly string[],
): Promise<Death | undefined> {
  let best: { rank: number; reason: string; lines: string[] } | undefined;
  for (const log of logs) {
    const rankOf = faultRanker(rules);
    for await (const line of log.lines()) {
      const rank = rankOf(line);
      if (rank >= 0 && rank < (best?.rank ?? rules.length) && !allowed.some((text) => line.includes(text)))
        best = { rank, reason: clip(withoutTime(line), 300), lines: [] };
      if (best && best.lines.length < linesAfter) best.lines.push(clip(line, 1000));
    }
  }
  return best && { reason: `the log has: ${best.reason}`, info: best.lines.join('\n') };
}
