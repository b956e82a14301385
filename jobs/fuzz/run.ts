import {
  closeSync,
  copyFileSync,
  existsSync,
  fstatSync,
  openSync,
  readSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, delimiter, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeExit, type Exit } from '../../infra/process/start.ts';
import { parseDuration } from '../../infra/text/duration.ts';
import { clip } from '../../infra/text/wording.ts';
import { isRed } from '../../reports/result.ts';
import { type JobContext, JobError, type Outcome } from '../context.ts';
import { type Engine, startEngine } from '../engines/engine.ts';
import { fatalLines } from '../engines/log-faults.ts';
import { programFolders } from '../processes/products.ts';
import { filesAt, reportsFolder } from '../processes/sanitizer-logs.ts';
import { startCommand, withStep } from '../processes/shell.ts';
import { runSetup } from '../stateless/execute.ts';
import { checked, checkHealth, outcomeOf } from '../stress/health.ts';
import { chooseSeed } from '../suites/random.ts';
import type { FuzzOptions } from './kind.ts';

type Context = JobContext<FuzzOptions>;

interface Round {
  exit: Exit;
  /** The end of what the fuzzer printed. */
  tail: string;
  /** We ended it, so its exit says nothing. */
  stopped: boolean;
}

const tailLength = 64_000;
/** A fuzzer that keeps its own time gets this long to finish by itself. */
const overtimeMs = 2000;
/** What dash, bash and BusyBox say of a program that they cannot start. */
const unstarted = /^sh: .*: ((command )?not found|No such file or directory|Permission denied)$/m;

async function runFuzzer(
  context: Context,
  engine: Engine | undefined,
  env: Record<string, string>,
  leftMs: number,
): Promise<Round> {
  let tail = '';
  const folders = programFolders({ needs: context.needs, binary: context.request.binary });
  const fuzzer = await startCommand(context, {
    script: context.command ?? '',
    env: {
      PATH: [...folders, context.env.PATH].join(delimiter),
      ...engine?.variables(),
      ...env,
      FUZZ_SECONDS: String(Math.ceil(leftMs / 1000)),
    },
    timeoutMs: leftMs + overtimeMs,
    onOutput(chunk) {
      tail = (tail + chunk).slice(-tailLength);
      return context.log(chunk);
    },
  });
  // At once, or the fuzzer would bury the input that did it under later ones.
  const died = await Promise.race([
    fuzzer.exited.then(() => false),
    ...(engine?.ended ? [engine.ended.then(() => true)] : []),
  ]);
  const exit = await fuzzer.stop();
  return { exit, tail, stopped: died || exit.timedOut };
}

function endOf(file: string, length = 2000): string {
  const descriptor = openSync(file, 'r');
  const bytes = Buffer.alloc(length);
  const read = readSync(descriptor, bytes, 0, length, Math.max(0, fstatSync(descriptor).size - length));
  closeSync(descriptor);
  return bytes
    .toString('utf8', 0, read)
    .replace(/[^\P{Cc}\n\t]/gu, '·')
    .trimEnd();
}

/** Puts the input that failed among the artifacts, and says where. */
function keepInput({ root, out }: Context, inputFile: string, { tail }: Round): string {
  writeFileSync(join(out, 'fuzzer-output.txt'), tail);
  const saved = [...tail.matchAll(/Test unit written to (.+)/g)].map(([, path = '']) =>
    resolve(root, path.trim()),
  );
  const kept = [...saved, inputFile].filter(existsSync).map((file) => {
    if (file !== join(out, basename(file))) copyFileSync(file, join(out, basename(file)));
    return `The input is the artifact ${basename(file)}, which ends:\n${endOf(file)}`;
  });
  return kept.join('\n') || 'What the fuzzer printed last is the artifact fuzzer-output.txt.';
}

function findingOf({ exit, tail, stopped }: Round) {
  // A fuzzer that is stopped while it saves a finding has still found it.
  const line = [/ERROR: libFuzzer: (?!run interrupted)/, ...(stopped ? [] : fatalLines)]
    .map((pattern) => tail.split('\n').find((each) => pattern.test(each)))
    .find(Boolean);
  if (stopped ? !line : exit.code === 0) return undefined;
  return {
    reason: `the fuzzer found a fault: ${line ? withStep(exit, clip(line.replace(/^==\d+== ?/, ''), 300)) : describeExit(exit)}`,
    info: tail.slice(-4000),
  };
}

export async function run(context: Context): Promise<Outcome> {
  const { options } = context;
  const seed = chooseSeed(context);
  const engine = options.engine && (await startEngine(context, options.engine, { alone: true }));
  if (engine) await runSetup(context, engine, options.setup);
  const inputFile = join(context.tmp, 'input');
  const deadline = Date.now() + parseDuration(options.duration);
  const reported = () => filesAt(`${reportsFolder(context)}/`).length > 0;

  let round: Round;
  // A pipeline exits as its last command does, so a generator that is missing or broken shows only in this.
  let idle: Round | undefined;
  let sent = false;
  // A fuzzer that is done before the time is up starts again, with the next seed.
  for (let next = seed + (context.shard.index - 1) * 10_000; ; next++) {
    round = await runFuzzer(
      context,
      engine,
      { FUZZ_SEED: String(next), FUZZ_INPUT: inputFile },
      deadline - Date.now(),
    );
    if (round.exit.code === 126 || round.exit.code === 127)
      throw new JobError(`the fuzzer could not be started: ${round.tail.trim().split('\n').at(-1)}`);
    const size = statSync(inputFile, { throwIfNoEntry: false })?.size;
    if (size) sent = true;
    else if (!round.stopped) {
      if (size === 0 || unstarted.test(round.tail)) idle = round;
      else sent = true;
    }
    if (round.stopped || round.exit.code !== 0 || reported() || (await engine?.death())) break;
    await sleep(Math.max(0, 100 - round.exit.durationMs));
    if (Date.now() >= deadline || context.signal.aborted) break;
  }

  const health = engine ? await checkHealth(context, engine, { caught: [], hung: [] }) : [];
  const checks = [...health, checked('The fuzzer finds no fault', findingOf(round))];
  const red = checks.find((check) => isRed(check.status));
  const input = (red || reported()) && keepInput(context, inputFile, round);
  if (input) await context.log(`forkwright: ${input}\n`);
  if (red) red.info = [input, red.info].filter(Boolean).join('\n\n');
  const outcome = outcomeOf(context, checks, { engines: engine ? [engine] : [], seed });
  if (!input && idle && !sent) {
    const said = unstarted.exec(idle.tail)?.[0] ?? idle.tail.trim().split('\n').at(-1);
    throw new JobError(
      `the fuzzer sent nothing: no round wrote to FUZZ_INPUT${said ? ` (${clip(said, 300)})` : ''}`,
    );
  }
  return outcome;
}
