import { parseDuration } from '../../infra/text/duration.ts';
import { clip } from '../../infra/text/wording.ts';
import type { Comparison, Timing } from '../../reports/performance/timing.ts';
import { describeComparison } from '../../reports/performance/wording.ts';
import { leaf, type Result } from '../../reports/result.ts';
import type { FailedRun, TimedRun } from '../engines/driver.ts';
import { commonClock } from '../engines/stopwatch.ts';
import type { ComparedBuild } from './compared-build.ts';
import { compareTimings, type Side } from './judge.ts';
import type { PerformanceOptions } from './kind.ts';
import type { Query } from './queries.ts';

export type ComparedBuilds = Record<Side, ComparedBuild>;

class RunFailed extends Error {
  constructor(
    readonly side: Side,
    readonly failure: FailedRun,
  ) {
    super(failure.error);
  }
}

export function resultOf(
  query: Query,
  status: Result['status'],
  details: Pick<Result, 'reason' | 'info'>,
  timing?: Partial<Timing>,
): Result {
  const text = clip(query.text, 4000);
  return leaf(query.name, status, {
    reason: details.reason,
    info: details.info === undefined ? undefined : `${text}\n\n${clip(details.info, 8000)}`.trimEnd(),
    unit: query.unit === query.name ? undefined : query.unit,
    timing: { query: text, digest: query.digest, ...timing },
  });
}

const explain = (what: string, { error }: FailedRun) => ({
  reason: `${what}: ${clip(error.split('\n', 1)[0] ?? '', 300)}`,
  info: error,
});

/** Without an ORDER BY, rows may come in any order. */
const sortedRows = (ran: TimedRun) => ran.answer()?.trimEnd().split('\n').sort();

/** The first difference between the builds' answers. A query whose answer varies on one build has none. */
async function differenceOf(first: Record<Side, TimedRun>, run: (side: Side) => Promise<TimedRun>) {
  const [old, fresh] = [sortedRows(first.old), sortedRows(first.new)];
  if (!old || !fresh || old.join('\n') === fresh.join('\n')) return undefined;
  for (const [side, rows] of [
    ['old', old],
    ['new', fresh],
    ['new', fresh],
    ['old', old],
  ] as const) {
    if (sortedRows(await run(side))?.join('\n') !== rows.join('\n')) return undefined;
  }
  const differing = old.findIndex((row, index) => row !== fresh[index]);
  const at = differing < 0 ? old.length : differing;
  const shown = (rows: string[]) => clip(rows[at] ?? '(no more rows)', 500);
  return `Once sorted, the answers differ at row ${at + 1}:\nold: ${shown(old)}\nnew: ${shown(fresh)}`;
}

function judged(
  query: Query,
  comparison: Comparison,
  difference: string | undefined,
  caveat: string | undefined,
  options: PerformanceOptions,
) {
  const red =
    comparison.verdict === 'slower' || (difference !== undefined && options.differentAnswers === 'fail');
  const notes = [
    comparison.verdict !== 'same' && describeComparison(comparison),
    difference && 'the answers differ',
    caveat,
  ];
  const details = {
    reason: notes.filter(Boolean).join('; ') || undefined,
    info: difference ?? (red ? '' : undefined),
  };
  return resultOf(query, red ? 'failed' : 'passed', details, {
    comparison,
    answersDiffer: difference ? true : undefined,
  });
}

/** Runs one query on both builds: once to warm them up and compare their answers, then as often as the judge asks. */
export async function measureQuery(
  query: Query,
  builds: ComparedBuilds,
  options: PerformanceOptions,
): Promise<Result> {
  const attempt = (side: Side) => builds[side].run(query.file, query);
  const [old, fresh] = [await attempt('old'), await attempt('new')];
  if ('error' in fresh)
    return resultOf(
      query,
      'failed',
      explain(`fails on ${'error' in old ? 'both builds' : 'the new build'}`, fresh),
    );
  if ('error' in old)
    return resultOf(query, 'skipped', explain('only the new build runs it', old), { onlyNew: true });

  async function run(side: Side): Promise<TimedRun> {
    const ran = await attempt(side);
    if ('error' in ran) throw new RunFailed(side, ran);
    return ran;
  }
  const clock = commonClock([old, fresh]);
  async function measure(side: Side): Promise<number> {
    const time = (await run(side)).times[clock];
    if (time === undefined) throw new RunFailed(side, { error: 'the engine gave no time, as it had before' });
    return Number(time.toPrecision(6));
  }
  try {
    const difference = await differenceOf({ old, new: fresh }, run);
    const ignoreBelow = parseDuration(options.ignoreBelow);
    const comparison = await compareTimings(measure, { threshold: query.threshold, ignoreBelow });
    return judged(query, comparison, difference, old.caveat ?? fresh.caveat, options);
  } catch (error) {
    if (!(error instanceof RunFailed)) throw error;
    const details = explain(`fails on the ${error.side} build when repeated`, error.failure);
    return error.side === 'new'
      ? resultOf(query, 'failed', details)
      : resultOf(query, 'skipped', details, { onlyNew: true });
  }
}
