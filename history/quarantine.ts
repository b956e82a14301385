import { clip, count, listSome } from '../infra/text/wording.ts';
import { isRed, judgeTests, leavesOf, type Result } from '../reports/result.ts';
import type { CoordinatorOptions } from '../runs/coordinator.ts';
import { variantName } from '../runs/durations.ts';
import type { Report } from '../runs/protocol.ts';
import type { QuarantineEntry } from '../workflows/config/quarantine.ts';
import { definitionOf, jobAt } from '../workflows/plan/plan.ts';

/** Not a glob: tests and variants have brackets of every kind in their names. */
function matches(pattern: string, name: string): boolean {
  const [first = '', ...rest] = pattern.split('*');
  const last = rest.pop();
  if (last === undefined) return name === first;
  let at = name.startsWith(first) ? first.length : Infinity;
  for (const part of rest) at = name.includes(part, at) ? name.indexOf(part, at) + part.length : Infinity;
  return at <= name.length - last.length && name.endsWith(last);
}

/**
 * Marks the failed tests that are in quarantine, and passes a job that failed for those alone.
 * `jobNames` are what an entry's `job` may be: the name in the config, and the variant's.
 */
export function applyQuarantine(
  report: Report,
  entries: readonly QuarantineEntry[],
  jobNames: readonly string[],
  now = new Date(),
): Report {
  const today = now.toISOString().slice(0, 10);
  const own = entries
    .filter(({ job }) => job === undefined || jobNames.some((name) => matches(job, name)))
    .sort((a, b) => b.expires.localeCompare(a.expires));
  function mark(test: Result): Result {
    if (test.children.length > 0) return { ...test, children: test.children.map(mark) };
    const entry = test.status === 'failed' && own.find((each) => matches(each.test, test.name));
    if (!entry) return test;
    if (test.fatal) return { ...test, reason: `${test.reason ?? 'failed'} (no quarantine excuses this)` };
    if (entry.expires >= today) return { ...test, quarantined: `${entry.reason} (until ${entry.expires})` };
    return { ...test, reason: `${test.reason ?? 'failed'} (its quarantine ended on ${entry.expires})` };
  }

  // Whatever went wrong beside the tests gives the job a reason of its own, and is never excused.
  if (report.status !== 'failed' || report.reason !== judgeTests(report.children).reason) return report;
  const children = report.children.map(mark);
  const red = leavesOf(children).filter((test) => isRed(test.status));
  if (red.length === 0 || !red.every((test) => test.quarantined))
    return { ...report, children, reason: judgeTests(children).reason ?? report.reason };
  const names = listSome(red.map((test) => clip(test.name, 100)));
  return {
    ...report,
    children,
    status: 'passed',
    reason: `${count(red.length, 'test')} in quarantine failed: ${names}`,
    info: undefined,
  };
}

/** The quarantine is read when a job ends, so that one just merged helps a job that is run again. If it cannot be read, red stays red. */
export function quarantineFrom(
  entriesOf: (repo: string) => Promise<readonly QuarantineEntry[] | undefined>,
  warn: (error: unknown) => void,
): CoordinatorOptions['quarantine'] {
  return async ({ repo, plan }, position, report) => {
    if (report.status !== 'failed' || report.children.length === 0) return report;
    const job = jobAt(plan, position);
    const entries = await entriesOf(repo).catch(warn);
    if (!entries?.length) return report;
    return applyQuarantine(report, entries, [definitionOf(plan, job).name, variantName(plan, job)]);
  };
}
