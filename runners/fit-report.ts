import { formatSize } from '../infra/text/size.ts';
import { clip, count } from '../infra/text/wording.ts';
import { leavesOf, type Result } from '../reports/result.ts';
import type { Report } from '../runs/protocol.ts';
import { largestReport } from '../runs/quotas.ts';

function weight(tests: readonly Result[]): number {
  return tests.reduce(
    (sum, test) =>
      sum + Buffer.byteLength(JSON.stringify({ ...test, children: [] })) + 1 + weight(test.children),
    0,
  );
}

function shortened(tests: readonly Result[], most: number): Result[] {
  return tests.map((test) => ({
    ...test,
    reason: test.reason && clip(test.reason, 300),
    info: test.info && most > 0 ? clip(test.info, most) : undefined,
    children: shortened(test.children, most),
  }));
}

/** A report that the server will take. Evidence is cut before any test is, and a job whose tests cannot all be told is not green. */
export function fitReport(report: Report): Report {
  const whole = {
    ...report,
    reason: report.reason && clip(report.reason, 1000),
    info: report.info && clip(report.info, 16_000),
  };
  const room = largestReport - Buffer.byteLength(JSON.stringify({ ...whole, children: [] }));
  if (weight(report.children) <= room) return whole;
  for (const most of [4000, 500, 0]) {
    const children = shortened(report.children, most);
    if (weight(children) <= room) return { ...whole, children };
  }
  const excess = `the results of its ${count(leavesOf(report.children).length, 'test')} are over the limit of ${formatSize(largestReport)}. Give it more shards`;
  const reason = report.status === 'passed' ? excess : `${whole.reason}; ${excess}`;
  return {
    ...whole,
    status: report.status === 'passed' ? 'error' : report.status,
    reason,
    children: [],
    exports: undefined,
  };
}
