import { describeExit } from '../../infra/process/start.ts';
import { formatDuration } from '../../infra/text/duration.ts';
import { withStep } from '../processes/shell.ts';
import type { Clock, StatementRun, TimedRun, TimingOptions } from './driver.ts';
import type { Engine } from './engine.ts';

/** Every time that the client printed is added up, and left out of the answer. */
function ownTime(pattern: string, stdout: string, stderr: string): { engine?: number; answer: string } {
  const everywhere = new RegExp(pattern, 'gm');
  const times = [...stdout.matchAll(everywhere), ...stderr.matchAll(everywhere)].map(({ groups = {} }) =>
    groups.s ? Number(groups.s) * 1000 : groups.ms ? Number(groups.ms) : Number(groups.us) / 1000,
  );
  const total = times.reduce((sum, time) => sum + time, 0);
  return {
    engine: times.length > 0 && total >= 0 ? total : undefined,
    answer: stdout.replace(everywhere, ''),
  };
}

/** Runs one statement and times it. */
export async function timeStatement(
  engine: Engine,
  statement: string,
  options: TimingOptions,
): Promise<StatementRun> {
  const { time, elapsedPattern: pattern } = engine.driver;
  if (time) return time(statement, options);
  const { ok, exit, stdout, stderr, overflowed } = await engine.query(`${statement}\n`, options);
  if (exit.timedOut) return { error: `it took over ${formatDuration(options.timeoutMs)}`, timedOut: true };
  if (overflowed) return { error: 'it printed more than can be kept' };
  if (!ok) {
    const said = stderr.trim() || stdout.toString().trim().slice(-2000);
    return { error: said ? withStep(exit, said) : describeExit(exit) };
  }
  const printed = stdout.toString();
  const own = pattern ? ownTime(pattern, printed, stderr) : { answer: printed };
  return {
    times: { engine: own.engine, outside: exit.durationMs },
    clocks: ['engine'],
    caveat:
      pattern && own.engine === undefined
        ? 'timed from outside, since engine.elapsed found no time'
        : undefined,
    answer: () => own.answer,
  };
}

/** Runs that were made one after another, as one. It has only the clocks that all of them have. */
export function addUp(runs: readonly TimedRun[]): TimedRun {
  const plus = (a?: number, b?: number) => (a === undefined || b === undefined ? undefined : a + b);
  return runs.reduce((sum, next) => ({
    times: {
      engine: plus(sum.times.engine, next.times.engine),
      output: plus(sum.times.output, next.times.output),
      outside: sum.times.outside + next.times.outside,
    },
    clocks: sum.clocks.filter((clock) => next.clocks.includes(clock)),
    caveat: sum.caveat ?? next.caveat,
    answer() {
      const answers = [sum.answer(), next.answer()];
      return answers.includes(undefined) ? undefined : answers.join('\n');
    },
  }));
}

/** The best clock that all these runs can be trusted on. Times are only ever compared on one clock. */
export function commonClock(
  timedRuns: readonly { times: Partial<Record<Clock, number>>; clocks: Clock[] }[],
): Clock {
  const fits = (clock: Clock) =>
    timedRuns.every((ran) => ran.clocks.includes(clock) && ran.times[clock] !== undefined);
  return timedRuns[0]?.clocks.find(fits) ?? 'outside';
}
