import { setMaxListeners } from 'node:events';
import { appendFileSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Exit } from '../../infra/process/start.ts';
import { formatDuration, parseDuration } from '../../infra/text/duration.ts';
import { count } from '../../infra/text/wording.ts';
import { type JobContext, JobError } from '../context.ts';
import type { Engine } from '../engines/engine.ts';
import { execute, Unrunnable } from '../stateless/execute.ts';
import { findTests, type Test, variantOf } from '../stateless/suite.ts';
import { randomFrom, shuffled } from '../suites/random.ts';
import type { StressOptions } from './kind.ts';

export interface Load {
  /** Tests that ran to their end with exit 0. */
  succeeded: number;
  /** What a test that failed said, for when none succeeded. */
  complaint?: string;
  /** The tests that were running when the server died. */
  caught: string[];
  /** The tests that never ended. */
  hung: string[];
  /** The first crash of an engine that has no server, and so runs in each test's own process. */
  crash?: { reason: string; info: string };
}

const [killChance, latestKillMs, queryKillEveryMs] = [0.1, 2000, 500];

const crashes = ['SIGSEGV', 'SIGABRT', 'SIGBUS', 'SIGILL', 'SIGFPE', 'SIGTRAP'] as const;

/** A shell gives its child's signal as an exit code. */
const crashOf = ({ signal, code }: Exit) =>
  crashes.find((name) => signal === name || code === 128 + constants.signals[name]);

export function loadTests(
  context: JobContext<Pick<StressOptions, 'skipTags' | 'skipContaining' | 'facilities' | 'setup'>>,
  folder: string,
): Test[] {
  const { options, root } = context;
  const selection = {
    ...options,
    tests: folder,
    skipTags: [...options.skipTags, 'no-stress'],
    variant: variantOf(context),
  };
  const usual = findTests(root, selection);
  const stateful = options.setup ? findTests(root, { ...selection, stateful: true }) : [];
  const tests = usual.filter((test, at) => !test.skip || (stateful[at] && !stateful[at].skip));
  if (tests.length === 0) throw new JobError(`it would run nothing: every test in ${folder} is skipped`);
  return tests;
}

/** What one client does, without end. It depends on the seed alone, and not on how long anything takes. */
function* stepsOf(tests: readonly Test[], seed: number, client: string) {
  const random = randomFrom(seed, client);
  for (;;) {
    for (const test of shuffled(tests, random)) {
      // Spread over the orders of magnitude, since tests take from a millisecond to minutes.
      yield { test, killAfterMs: random() < killChance ? Math.round(latestKillMs ** random()) : undefined };
    }
  }
}

/** Runs tests from several clients for the job's `duration`, or until the server dies. Their verdicts do not count. */
export async function applyLoad(
  context: JobContext<Pick<StressOptions, 'duration' | 'clients' | 'hangTimeout'>>,
  engine: Engine,
  { tests, seed, keep }: { tests: Test[]; seed: number; keep?: boolean },
): Promise<Load> {
  const { options, shard } = context;
  const load: Load = { succeeded: 0, caught: [], hung: [] };
  const [begun, lengthMs] = [Date.now(), parseDuration(options.duration)];
  const going = () => Date.now() - begun < lengthMs && engine.alive && !context.signal.aborted;
  // A server that lists its queries is asked which hang, so its clients need not be waited for, once one got through.
  const asksServer = engine.driver.runningQueries !== undefined;
  const cutoff = new AbortController();
  setMaxListeners(0, cutoff.signal);
  const timers = [
    setTimeout(() => cutoff.abort(), lengthMs + parseDuration(options.hangTimeout)),
    setTimeout(() => asksServer && load.succeeded > 0 && cutoff.abort(), lengthMs),
  ];
  let started = 0;

  async function client(number: number): Promise<void> {
    let through = 0;
    for (const { test, killAfterMs } of stepsOf(tests, seed, `${shard.index}/${number}`)) {
      // However short the time and slow the machine, each client sees one test through.
      if (!going() && (through > 0 || !engine.alive || cutoff.signal.aborted || context.signal.aborted))
        return;
      const kill = killAfterMs === undefined ? '' : `\tkilled after ${killAfterMs}ms`;
      appendFileSync(join(context.out, 'order.tsv'), `${number}\t${test.name}${kill}\n`);
      context.progress(`${count(++started, 'test')} in ${formatDuration(Date.now() - begun)}`);
      const run = await execute(context, engine, test, {
        timeoutMs: killAfterMs,
        signal: cutoff.signal,
        keep,
      }).catch(async (error) => {
        if (!(error instanceof Unrunnable)) throw error;
        load.complaint = error.message;
        await sleep(10);
      });
      if (killAfterMs === undefined) through++;
      if (run?.ok) load.succeeded++;
      else if (run && cutoff.signal.aborted) load.hung.push(...(asksServer ? [] : [test.name]));
      else if (run && !run.exit.timedOut) {
        load.complaint = run.stderr.trim() || load.complaint;
        const crash = !engine.driver.server && crashOf(run.exit);
        if (crash) {
          const reason = `the engine crashed during ${test.name}: killed by ${crash}`;
          load.crash ??= { reason, info: run.stderr.slice(-4000) };
        }
        if (await engine.death()) load.caught.push(test.name);
      }
    }
  }

  async function killQueries(): Promise<void> {
    while (engine.driver.killRandomQuery && going()) {
      await sleep(queryKillEveryMs);
      await engine.driver.killRandomQuery().catch(() => {}); // The query may be over, or the server; both are seen elsewhere.
    }
  }

  const clients = Array.from({ length: options.clients }, (_, index) => client(index + 1));
  await Promise.all([...clients, killQueries()]).finally(() => timers.forEach(clearTimeout));
  await context.log(`forkwright: ${count(started, 'test')} started, and ${load.succeeded} ran to the end\n`);
  return load;
}

/** A load that never reached the server proves nothing about it. */
export function assertLoaded({ succeeded, complaint }: Load): void {
  if (succeeded > 0) return;
  throw new JobError(
    `the load ran nothing: not one test got to its end${complaint ? ` (${complaint.split('\n', 1)[0]})` : ''}`,
  );
}
