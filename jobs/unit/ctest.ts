import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeExit } from '../../infra/process/start.ts';
import { parseDuration } from '../../infra/text/duration.ts';
import { count } from '../../infra/text/wording.ts';
import { readJunit } from '../../reports/junit.ts';
import { isRed, type Result } from '../../reports/result.ts';
import { type JobContext, JobError, JobFailure, type Outcome } from '../context.ts';
import { capture } from '../engines/capture.ts';
import { endedAbnormally } from '../processes/shell.ts';
import { requireProgram } from '../processes/steps.ts';
import { emptyShard, judgeShard } from '../suites/outcome.ts';
import { requested } from '../suites/selection.ts';
import type { UnitOptions } from './kind.ts';

/** CTest's report says why a test failed nowhere, and calls one whose program is missing "skipped". */
function corrected(test: Result, endings: ReadonlyMap<string, string>): Result {
  if (test.status === 'skipped' && !/^(SKIP_|disabled)/i.test(test.reason ?? 'disabled'))
    return { ...test, status: 'failed', fatal: true };
  if (!isRed(test.status)) return test;
  const ending = endings.get(test.name) ?? test.reason;
  return { ...test, reason: test.reason ?? ending, ...(ending !== 'Failed' && { fatal: true }) };
}

export async function runCtest(context: JobContext<UnitOptions>, name: string): Promise<Outcome> {
  await requireProgram(context, 'ctest', 'cmake');
  const { workers, testTimeout } = context.options;
  const places =
    context.command || context.needs.length === 0
      ? [context.root]
      : context.needs.map(({ folder }) => folder);
  const cwd = places
    .map((place) => join(place, name))
    .find((folder) => existsSync(join(folder, 'CTestTestfile.cmake')));
  if (!cwd)
    throw new JobError(`ctest: ${name} has no CTestTestfile.cmake. Is it built, with enable_testing()?`);
  const listing = await capture(context, { argv: ['ctest', '--show-only=json-v1'], cwd });
  if (!listing.ok) throw new JobFailure('ctest could not list the tests', listing.stderr);
  const all: { name: string }[] = JSON.parse(listing.stdout.toString()).tests;
  const mine = new Set(await context.takeShard(requested(all, context.request).map((test) => test.name)));
  if (mine.size === 0) return emptyShard(context, count(all.length, 'test'));

  // By number and in a file: names would need escaping, and thousands do not fit in an argument.
  const [numbers, report] = [join(context.tmp, 'ctest-numbers'), join(context.tmp, 'ctest.xml')];
  writeFileSync(
    numbers,
    `0,0,0,${all.flatMap((test, at) => (mine.has(test.name) ? at + 1 : [])).join(',')}\n`,
  );
  const argv = [
    'ctest',
    '--tests-information',
    numbers,
    '--output-junit',
    report,
    '--output-on-failure',
    '--parallel',
    `${workers}`,
    '--timeout',
    `${Math.ceil(parseDuration(testTimeout) / 1000)}`,
  ];
  let tail = '';
  const onOutput = (chunk: Buffer) => {
    tail = (tail + chunk).slice(-100_000);
    return context.log(chunk);
  };
  const exit = await (await context.start({ argv, cwd, onOutput })).exited;
  if (!existsSync(report)) {
    throw new JobError(
      `ctest ended with ${describeExit(exit)} and wrote no report. It must be 3.21 or later`,
    );
  }
  const endings = tail.matchAll(/^\s+\d+ - (.*) \(([^()]+)\)/gm);
  const reasons = new Map([...endings].map(([, test = '', ending = '']) => [test, ending]));
  const outcome = judgeShard(
    context,
    (await readJunit(report, 'of ctest')).map((test) => corrected(test, reasons)),
  );
  if (exit.code === 0 || (isRed(outcome.status) && !endedAbnormally(exit))) return outcome;
  return { ...outcome, status: 'failed', reason: `ctest ended with ${describeExit(exit)}` };
}
