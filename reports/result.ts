import { z } from 'zod';
import { clip, count, listSome } from '../infra/text/wording.ts';
import { summarizeTimings, type TimingSummary } from './performance/summary.ts';
import { type Timing, timingSchema } from './performance/timing.ts';

export const statusSchema = z.enum([
  'pending',
  'running',
  'passed',
  'failed',
  'error',
  'skipped',
  'dropped',
  'cancelled',
]);

/** `failed` is the code's fault and `error` is ours or the machine's. `dropped`: a job that it waited for went red. */
export type Status = z.infer<typeof statusSchema>;

/** One tree for workflow, job and test. */
export interface Result {
  name: string;
  status: Status;
  durationMs: number;
  cached?: boolean;
  /** On a test that failed, then passed when it was tried again. `reason` and `info` tell of the failure. */
  flaky?: boolean;
  /** On a failed test that does not count against its job: why, and until when. */
  quarantined?: string;
  /** On a failure that is more than a wrong answer: a crash, a hang, or a fault outside any test. No quarantine excuses it. */
  fatal?: boolean;
  /** Why, in one line. */
  reason?: string;
  /** The evidence: a diff, a stack, the end of the output. */
  info?: string;
  /** What it is sharded by, when that is not its name. */
  unit?: string;
  /** Only for a query of a performance job. */
  timing?: Timing;
  children: Result[];
}

export const resultSchema: z.ZodType<Result> = z.object({
  name: z.string(),
  status: statusSchema,
  durationMs: z.number().nonnegative(),
  cached: z.boolean().optional(),
  flaky: z.boolean().optional(),
  quarantined: z.string().optional(),
  fatal: z.boolean().optional(),
  reason: z.string().optional(),
  info: z.string().optional(),
  unit: z.string().optional(),
  timing: timingSchema.optional(),
  get children() {
    return z.array(resultSchema);
  },
});

export function isFinished(status: Status): boolean {
  return status !== 'pending' && status !== 'running';
}

export function isRed(status: Status): boolean {
  return status === 'failed' || status === 'error';
}

export function leaf(name: string, status: Status, details: Partial<Result> = {}): Result {
  return { name, status, durationMs: 0, children: [], ...details };
}

/** The tests below these nodes, or the nodes themselves where they have none. */
export function leavesOf(results: readonly Result[]): Result[] {
  return results.flatMap((result) => (result.children.length > 0 ? leavesOf(result.children) : [result]));
}

const counts = (test: Result) => isRed(test.status) && !test.quarantined;

/** The status of a job that is made of these tests, and why when it is red. */
export function judgeTests(tests: readonly Result[]): Pick<Result, 'status' | 'reason'> {
  const all = leavesOf(tests);
  const red = all.filter(counts);
  if (red.length === 0) return { status: 'passed' };
  const status = red.some((test) => test.status === 'failed') ? 'failed' : 'error';
  const what = status === 'failed' ? 'failed' : 'could not be judged';
  const names = listSome(red.map((test) => clip(test.name, 100)));
  return { status, reason: `${red.length} of ${count(all.length, 'test')} ${what}: ${names}` };
}

/** A longer name is cut short in the database. */
export const longestTestName = 500;

/** What the database keeps of a job's tests. The whole tree is in storage. */
export interface TestSummary {
  passed: number;
  failed: number;
  skipped: number;
  /** How many of those that passed did so only on a retry. Absent when none did. */
  flaky?: number;
  /** Failed in quarantine, and not among `failed`. Absent when none did. */
  quarantined?: number;
  /** The first few red tests, shortened. */
  failures: Pick<Result, 'name' | 'reason' | 'info'>[];
  /** Only for a performance job. */
  timings?: TimingSummary;
}

export function summarize(tests: readonly Result[]): TestSummary {
  const all = leavesOf(tests);
  const red = all.filter(counts);
  const quarantined = all.filter((test) => test.quarantined).length;
  const passed = all.filter((test) => test.status === 'passed').length;
  return {
    passed,
    failed: red.length,
    skipped: all.length - passed - red.length - quarantined,
    quarantined: quarantined || undefined,
    flaky: all.filter((test) => test.flaky).length || undefined,
    timings: summarizeTimings(all),
    failures: red.slice(0, 20).map(({ name, reason, info }) => ({
      name: clip(name, longestTestName),
      reason: reason && clip(reason, 500),
      info: info && clip(info, 2000),
    })),
  };
}
