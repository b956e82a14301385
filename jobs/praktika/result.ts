import { z } from 'zod';
import { describeExit, type Exit } from '../../infra/process/start.ts';
import { clip, count, listSome } from '../../infra/text/wording.ts';
import { isRed, judgeTests, leaf, leavesOf, type Result } from '../../reports/result.ts';
import type { Outcome } from '../context.ts';
import { endedAbnormally } from '../processes/shell.ts';

const label = z.union([z.string(), z.object({ name: z.string() }).transform(({ name }) => name)]);

/** A result as praktika writes it. Only a name and a status are needed to judge it. */
export const praktikaResult = z.object({
  name: z.string(),
  status: z.string(),
  duration: z.number().nonnegative().catch(0),
  info: z.string().catch(''),
  files: z.array(z.string()).catch([]),
  assets: z.array(z.string()).catch([]),
  ext: z
    .object({ labels: z.array(label).catch([]), on_error_hook: z.string().catch('') })
    .catch({ labels: [], on_error_hook: '' }),
  get results() {
    return z.array(praktikaResult).nullish();
  },
});

export type PraktikaResult = z.output<typeof praktikaResult>;

/** In lower case. Trees up to early 2026 say `success` and `failure`, and the performance job has words of its own. */
const statuses = new Map<string, Result['status']>([
  ['ok', 'passed'],
  ['success', 'passed'],
  ['xfail', 'passed'],
  ['skipped', 'skipped'],
  ['fail', 'failed'],
  ['failure', 'failed'],
  ['xpass', 'failed'],
  ['slower', 'failed'],
  ['unstable', 'failed'],
  ['error', 'error'],
]);

const knownStatus = ({ status }: PraktikaResult) => statuses.get(status.toLowerCase());

/** Whether the script left its result as it found it. */
export const isUnfinished = ({ status }: PraktikaResult) => /^(pending|running)$/i.test(status);

/** ClickHouse's scripts list these among the tests. They tell of a crash, a hang, or tests that never ran. */
const beyondTests =
  /^(Server died|Some queries hung|Timeout$|clickhouse-test$|OOM in dmesg|Exception in test runner|Lost |S3_ERROR|(Install|Start|Build) ClickHouse)/;

const firstLine = (text: string) => clip(text.trim().split('\n', 1)[0] ?? '', 300) || undefined;

const counted = (results: readonly Result[]) =>
  leavesOf(results).filter((test) => isRed(test.status) && !test.quarantined);

/** `excused`: a result above it is green. Bugfix validation and performance jobs pass with failed tests below them. */
function convert(node: PraktikaResult, excused: boolean): Result {
  const known = knownStatus(node);
  const status = known ?? 'error';
  const children = (node.results ?? []).map((child) => convert(child, excused || !isRed(status)));
  const durationMs = node.duration * 1000;
  const info = node.info.trim() || undefined;
  if (!isRed(status)) {
    const inner = judgeTests(children).status;
    const reason = status === 'skipped' ? firstLine(node.info) : undefined;
    return leaf(node.name, isRed(inner) ? inner : status, { durationMs, reason, info, children });
  }
  const own = leaf(node.name, status, {
    durationMs,
    info,
    reason: known ? firstLine(node.info) : `its status is ${JSON.stringify(node.status)}`,
    fatal: node.ext.labels.includes('blocker') || beyondTests.test(node.name) || undefined,
    quarantined: known && excused ? 'its script does not count it' : undefined,
  });
  if (children.length === 0) return own;
  const explained = (excused ? leavesOf(children) : counted(children)).some((test) => test.status === status);
  return leaf(node.name, status, {
    durationMs,
    info,
    children: explained ? children : [...children, { ...own, durationMs: 0, fatal: true }],
  });
}

/** How a job ended, by its result and its exit code. It is green only when both say so. */
export function judge(result: PraktikaResult, exit: Exit, exitCodeResult: boolean): Outcome {
  const unfinished = isUnfinished(result);
  const known = knownStatus(result);
  const green = known !== undefined && !isRed(known);
  const children = (result.results ?? []).map((child) => convert(child, green && exit.code === 0));
  const red = counted(children);
  const info = result.info.trim() || undefined;

  if (unfinished && !exitCodeResult) {
    const reason = `its script ended with ${describeExit(exit)} and gave no result`;
    return { status: exit.code === 0 ? 'error' : 'failed', reason, children };
  }
  if (!unfinished && !known) {
    return { status: 'error', reason: `its status is ${JSON.stringify(result.status)}`, info, children };
  }
  if (exit.code !== 0 && (green || unfinished || endedAbnormally(exit))) {
    return { status: 'failed', reason: describeExit(exit), children };
  }
  if (known === 'error' || (known === 'failed' && red.length === 0)) {
    const reason = firstLine(result.info) ?? judgeTests(children).reason ?? `its status is ${result.status}`;
    return { status: known, reason, info: red.length > 0 ? undefined : info, children };
  }
  if (red.length > 0) return { ...judgeTests(children), children };
  if (known === 'skipped') return { status: known, reason: firstLine(result.info), children };
  const excused = leavesOf(children).filter((test) => test.quarantined);
  const names = listSome(excused.map(({ name }) => clip(name, 100)));
  const reason = `its script does not count ${count(excused.length, 'failure')}: ${names}`;
  return { status: 'passed', reason: excused.length > 0 ? reason : undefined, children };
}

/** The files that a result and those below it attach. */
export function filesOf({ files, assets, results }: PraktikaResult): string[] {
  return [...files, ...assets, ...(results ?? []).flatMap(filesOf)];
}
