import { availableParallelism } from 'node:os';
import { formatDuration, parseDuration } from '../../infra/text/duration.ts';
import { count } from '../../infra/text/wording.ts';
import { isRed, leaf, type Result } from '../../reports/result.ts';
import type { JobContext } from '../context.ts';
import { type Death, type Engine, type EngineOptions, startEngine } from '../engines/engine.ts';
import { findHungQuery } from '../engines/hung-queries.ts';
import { faultsAfterTests, findInLogs } from '../engines/log-faults.ts';
import { randomFrom } from '../suites/random.ts';
import { type ExecuteOptions, execute, runSetup, Unrunnable } from './execute.ts';
import type { StatelessOptions } from './kind.ts';
import type { Test } from './suite.ts';
import { whySkippedOnBuild } from './tags.ts';
import { judge } from './verdict.ts';
import { type TestRun, Workers } from './workers.ts';

type Context = JobContext<StatelessOptions>;

export interface Pass {
  /** By name. A test that the job had no time or no server for is absent. */
  results: Map<string, Result>;
  troubles: Death[];
}

/** They depend on the test and not on its place in the run, so `--seed` with `--test` draws the same. */
function drawSettings({ randomSettings = {} }: StatelessOptions, seed: number, { test, round }: TestRun) {
  if (test.tags.includes('no-random-settings')) return {};
  const random = randomFrom(seed, test.name, round);
  const drawn = Object.entries(randomSettings).map(([name, values]) => {
    const value = values[Math.floor(random() * values.length)] ?? '';
    const [least = -Infinity, most = Infinity] = test.limits?.[name] ?? [];
    return [name, typeof value === 'number' ? Math.min(most, Math.max(least, value)) : value];
  });
  return Object.fromEntries(drawn) as Record<string, string | number | boolean>;
}

async function runOnce(
  context: Context,
  engine: Engine,
  testRun: TestRun,
  seed: number,
  dropping: ExecuteOptions['dropping'],
): Promise<Result> {
  const { options, root } = context;
  const { test } = testRun;
  const update = context.request.updateReferences && !engine.excused;
  const settings = update ? {} : drawSettings(options, seed, testRun);
  const execution = await execute(context, engine, test, {
    settings,
    dropping,
    timeoutMs: parseDuration(options.testTimeout),
  }).catch((error) => {
    if (error instanceof Unrunnable) return error;
    throw error;
  });
  if (execution instanceof Unrunnable) return leaf(test.name, 'error', { reason: execution.message });

  const { durationMs } = execution.exit;
  // What a test printed while it was being stopped, or to a dying server, is no reference.
  const sound = update && !context.signal.aborted && !(await engine.death());
  let verdict = await judge(test, execution, { root, timeLimit: options.testTimeout, update: sound });
  const slow =
    options.check === 'flaky' && durationMs > parseDuration(options.longAfter) && !test.tags.includes('long');
  if (slow && verdict.status === 'passed')
    verdict = {
      status: 'failed',
      reason: `it took ${formatDuration(durationMs)}. Make it shorter than ${options.longAfter}, or tag it "long"`,
    };
  const drawn = Object.entries(settings).map(([name, value]) => `${name}=${value}`);
  if (verdict.status === 'failed' && drawn.length > 0)
    verdict.info = `Random settings (--seed ${seed}): ${drawn.join(' ')}\n${verdict.info ?? ''}`.trimEnd();
  return leaf(test.name, verdict.status, { ...verdict, durationMs });
}

/** Runs these tests on one build, each `rounds` times or until it fails. */
export async function runPass(
  context: Context,
  tests: readonly Test[],
  { seed, rounds = 1, engine: side = {} }: { seed: number; rounds?: number; engine?: EngineOptions },
): Promise<Pass> {
  const { options, log } = context;
  const results = new Map<string, Result>();
  const wanted = ({ test }: TestRun) => (results.get(test.name)?.status ?? 'passed') === 'passed';
  const testRuns = Array.from({ length: rounds }, (_, round) =>
    tests.map((test) => ({ test, round })),
  ).flat();
  const done = new Set<TestRun>();
  let buildFlags: string[] | undefined;

  const workers = new Workers({
    log,
    wanted,
    signal: context.signal,
    workers: options.workers ?? availableParallelism(),
    async start() {
      const engine = await startEngine(context, options.engine, { ...side, alone: true });
      buildFlags ??= await engine.driver.buildFlags?.();
      await engine.driver.flushLogs?.().catch(() => {}); // Old versions have no such statement.
      await runSetup(context, engine, options.setup);
      return engine;
    },
    async run(engine, testRun, dropping) {
      const reason = buildFlags && whySkippedOnBuild(testRun.test.tags, buildFlags);
      return reason
        ? leaf(testRun.test.name, 'skipped', { reason })
        : runOnce(context, engine, testRun, seed, dropping);
    },
    examine: async (engine) =>
      engine.excused
        ? undefined
        : findHungQuery(engine, {
            hangTimeout: options.hangTimeout,
            after: 'the tests',
            signal: context.signal,
          }),
    record(testRun, result) {
      const { name, status, durationMs, reason } = result;
      const which = rounds > 1 && isRed(status) ? `run ${testRun.round + 1} of ${rounds}: ` : '';
      if (wanted(testRun) || status === 'failed')
        results.set(name, { ...result, reason: reason && which + reason });
      void log(
        `${status.padEnd(7)} ${name} ${formatDuration(durationMs)}${reason ? `: ${which}${reason}` : ''}\n`,
      );
      context.progress(`${done.add(testRun).size}/${count(testRuns.length, rounds > 1 ? 'run' : 'test')}`);
    },
  });
  await workers.run(testRuns);
  const logs = side.excused || context.signal.aborted ? [] : workers.engines.flatMap((engine) => engine.logs);
  const logged = await findInLogs(logs, faultsAfterTests, options.allowInLogs);
  const troubles = [...workers.troubles, ...(logged ? [logged] : [])];
  if (troubles.length > 0 || [...results.values()].some((result) => isRed(result.status)))
    for (const engine of workers.engines) engine.keepLogs(context.out);
  return { results, troubles };
}
