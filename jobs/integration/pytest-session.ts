import { appendFileSync, mkdtempSync, readFileSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { findProgram } from '../../infra/process/programs.ts';
import type { Exit, Started } from '../../infra/process/start.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { parseDuration } from '../../infra/text/duration.ts';
import { type JobContext, JobError } from '../context.ts';
import { capture } from '../engines/capture.ts';
import { HeldOutput } from '../processes/held-output.ts';
import type { IntegrationOptions } from './kind.ts';
import { type PytestEvent, pytestPlugin } from './pytest-plugin.ts';
import type { Choice } from './units.ts';

export type PytestHost = Pick<
  JobContext<IntegrationOptions>,
  'start' | 'log' | 'env' | 'root' | 'tmp' | 'options'
>;

export interface Session {
  events: PytestEvent[];
  exit: Exit;
  /** The start and the end of what it printed. */
  head: string;
  tail: string;
  /** We ended it for making no progress, after this many events. */
  hungAt?: number;
}

/** A short `testTimeout` is not meant for Python's start on a busy machine, nor for stopping a cluster. */
const leastPatienceMs = 60_000;

export async function findPytest(host: PytestHost): Promise<string[]> {
  const { pytest } = host.options;
  const usual = [['pytest'], ['python3', '-m', 'pytest'], ['pytest-3']];
  let said = '';
  for (const [name = '', ...words] of pytest ? [pytest] : usual) {
    const program = name.includes('/') ? name : findProgram(name, host.env.PATH);
    if (!program) continue;
    const answer = await capture(host, { argv: [program, ...words, '--version'] }).catch(() => undefined);
    if (answer?.ok) return [program, ...words];
    said ||= answer?.stderr.trim().split('\n').at(-1) ?? '';
  }
  const tried = pytest
    ? `"${pytest.join(' ')}" does not start`
    : 'it is not on PATH, and python3 does not have it';
  throw new JobError(
    `pytest is missing: ${tried}${said && ` (${said})`}. Install it (Debian: python3-pytest), or set "pytest" to what starts it`,
  );
}

function readEvents(file: string): PytestEvent[] {
  // The last line is empty, or was cut short by a kill.
  const lines = readFileSync(file, 'utf8').split('\n').slice(0, -1);
  return lines.map((line) => JSON.parse(line));
}

/** Interrupts pytest when its events stop. As with Ctrl-C, it then says where it was and tears its fixtures down. */
function watch(process: Started, file: string, limitMs: number) {
  let [size, since, allowed] = [0, performance.now(), Math.max(limitMs, leastPatienceMs)];
  let hungAt: number | undefined;
  const timer = setInterval(() => {
    const grown = statSync(file).size;
    if (hungAt === undefined && grown !== size) {
      const last = readEvents(file).at(-1);
      const inTest = last?.event === 'started' || (last?.event === 'phase' && last.phase !== 'teardown');
      [size, since, allowed] = [
        grown,
        performance.now(),
        inTest ? limitMs : Math.max(limitMs, leastPatienceMs),
      ];
    }
    if (performance.now() - since < allowed) return;
    process.kill(hungAt === undefined ? 'SIGINT' : 'SIGKILL');
    hungAt ??= readEvents(file).length;
    [since, allowed] = [performance.now(), Math.min(Math.max(limitMs, 5000), leastPatienceMs)];
  }, 100);
  return () => {
    clearInterval(timer);
    return hungAt;
  };
}

/** One pytest process over some files. */
export async function runSession(
  host: PytestHost,
  argv: string[],
  choice: Choice,
  env: Record<string, string> = {},
): Promise<Session> {
  const folder = mkdtempSync(join(host.tmp, 'pytest-'));
  const [orders, events] = [join(folder, 'orders.json'), join(folder, 'events')];
  const tests = realpathSync(join(host.root, host.options.tests ?? ''));
  writeFileSync(join(folder, 'forkwright_events.py'), pytestPlugin);
  writeFileSync(orders, JSON.stringify({ ...choice, events, folder: tests }));
  appendFileSync(events, '');
  const output = new HeldOutput(host.tmp);
  let head = '';
  const process = await host.start({
    argv: [
      ...argv,
      '-p',
      'forkwright_events',
      '--continue-on-collection-errors',
      '--color=no',
      '-o',
      `cache_dir=${join(folder, 'cache')}`,
      `--basetemp=${join(folder, 'tmp')}`,
    ],
    env: {
      ...env,
      FORKWRIGHT_PYTEST_ORDERS: orders,
      PYTHONPATH: [folder, host.env.PYTHONPATH].filter(Boolean).join(delimiter),
      // Nothing is left in the working tree, and no output is lost to a kill.
      PYTHONDONTWRITEBYTECODE: '1',
      PYTHONUNBUFFERED: '1',
    },
    onOutput(chunk) {
      if (head.length < 20_000) head += chunk;
      output.write(chunk);
    },
  });
  const stopWatching = watch(process, events, parseDuration(host.options.testTimeout));
  const exit = await process.exited;
  const session = { hungAt: stopWatching(), events: readEvents(events), exit, head, tail: output.tail };
  await Promise.all([output.release(host.log), removeFolder(folder)]);
  return session;
}
