import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import PQueue from 'p-queue';
import { isExecutable } from '../../infra/process/programs.ts';
import { describeExit } from '../../infra/process/start.ts';
import { parseDuration } from '../../infra/text/duration.ts';
import { count, listSome } from '../../infra/text/wording.ts';
import { isRed, leaf, type Result } from '../../reports/result.ts';
import { type JobContext, JobError, JobFailure, type Outcome } from '../context.ts';
import { capture } from '../engines/capture.ts';
import { HeldOutput } from '../processes/held-output.ts';
import { findProducts, type Product } from '../processes/products.ts';
import { emptyShard, groupOf, judgeShard } from '../suites/outcome.ts';
import { requested } from '../suites/selection.ts';
import { GtestOutput, namesIn } from './gtest-output.ts';
import type { UnitOptions } from './kind.ts';

type Context = JobContext<UnitOptions>;

interface Test {
  name: string;
  /** What its program calls it. */
  own: string;
  suite: string;
  program: string;
}

/** A short `testTimeout` is not meant for loading a large program on a busy machine. */
const leastStartMs = 60_000;

async function testsOf(context: Context, { name, path }: Product, prefix: string): Promise<Test[]> {
  const timeoutMs = Math.max(leastStartMs, parseDuration(context.options.testTimeout));
  const { ok, exit, stdout, stderr } = await capture(context, {
    argv: [path, '--gtest_list_tests'],
    timeoutMs,
  });
  if (!ok) throw new JobFailure(`${name} could not list its tests: ${describeExit(exit)}`, stderr);
  const names = namesIn(stdout.toString());
  if (names.length === 0) throw new JobError(`${name} lists no tests. Is it a GoogleTest program?`);
  return names.map((own) => ({
    name: prefix + own,
    own,
    suite: prefix + own.split('.', 1)[0],
    program: path,
  }));
}

/** One process. A crash or a hang ends it, and another is started on the tests that are left. */
async function runTests(context: Context, tests: readonly Test[]): Promise<Result[]> {
  const [first] = tests;
  if (!first || context.signal.aborted) return [];
  const folder = mkdtempSync(join(context.tmp, 'gtest-'));
  writeFileSync(join(folder, 'flags'), `--gtest_filter=${tests.map(({ own }) => own).join(':')}\n`);
  const [output, held, hang] = [new GtestOutput(), new HeldOutput(context.tmp), new AbortController()];
  const limit = parseDuration(context.options.testTimeout);
  let timer = setTimeout(() => hang.abort(), Math.max(limit, leastStartMs));
  const process = await context.start({
    argv: [first.program, `--gtest_flagfile=${join(folder, 'flags')}`, '--gtest_color=no', '--gtest_brief=0'],
    env: { TEST_TMPDIR: `${folder}/` },
    signal: hang.signal,
    onOutput(chunk) {
      held.write(chunk);
      if (!output.push(chunk)) return;
      clearTimeout(timer);
      timer = setTimeout(() => hang.abort(), output.running ? limit : Math.max(limit, leastStartMs));
    },
  });
  const exit = await process.exited;
  clearTimeout(timer);
  await held.release(context.log);

  const ending = hang.signal.aborted
    ? `hung: still running after ${context.options.testTimeout}`
    : `the program ended: ${describeExit(exit)}`;
  const results = [...output.results];
  const [failure, skip] = [output.outside('Failure'), output.outside('Skipped')];
  // When a global environment skips, GoogleTest starts no test and counts them all as passed.
  if (skip && !failure && exit.code === 0 && results.length === 0 && !output.running)
    return tests.map(({ name }) => leaf(name, 'skipped', { reason: skip }));
  if (output.running)
    results.push(
      leaf(output.running, 'failed', { reason: ending, info: output.text || undefined, fatal: true }),
    );
  const byName = new Map(results.map((result) => [result.name, result]));
  const judged = tests.flatMap(({ own, name }) =>
    byName.has(own) ? { ...(byName.get(own) as Result), name } : [],
  );
  const explained = output.running || (exit.code === 1 && results.some(({ status }) => isRed(status)));
  if (failure || judged.length === 0 || (exit.code !== 0 && !explained)) {
    const reason = `${failure ?? ending}, ${judged.length === 0 ? 'before any test ran' : 'outside any test'}`;
    judged.push(leaf(first.suite, 'failed', { reason, info: held.tail, fatal: true }));
  }
  const left = tests.filter(({ own }) => !byName.has(own));
  return left.length < tests.length ? [...judged, ...(await runTests(context, left))] : judged;
}

async function findPrograms(context: Context, globs: readonly string[]): Promise<Product[]> {
  const { binary } = context.request;
  if (binary && isExecutable(binary)) return [{ name: binary, path: binary }];
  const given = binary ? [{ name: binary, kind: 'build', folder: binary }] : context.needs;
  const found = await findProducts({ root: context.root, needs: context.command ? [] : given }, globs);
  const programs = found.filter(({ path }) => isExecutable(path));
  if (programs.length > 0) return programs;
  throw new JobError(
    `there is no test program: "gtest" (${listSome(globs)}) matches no executable of the build`,
  );
}

export async function runGtest(context: Context, globs: readonly string[]): Promise<Outcome> {
  const programs = await findPrograms(context, globs);
  const listed: Test[][] = [];
  for (const program of programs)
    listed.push(await testsOf(context, program, programs.length > 1 ? `${program.name}: ` : ''));
  const suites = new Map<string, Test[]>();
  for (const test of requested(listed.flat(), context.request)) {
    suites.set(test.suite, [...(suites.get(test.suite) ?? []), test]);
  }
  const mine = await context.takeShard([...suites.keys()]);
  if (mine.length === 0) return emptyShard(context, count(suites.size, 'suite'));

  let done = 0;
  const runSuite = (suite: string) => async () => {
    const started = performance.now();
    const tests = suites.get(suite) ?? [];
    const isDisabled = ({ own }: Test) => /(^|[./])DISABLED_/.test(own);
    const ran = await runTests(
      context,
      tests.filter((test) => !isDisabled(test)),
    );
    const skipped = tests.filter(isDisabled).map(({ name }) => leaf(name, 'skipped', { reason: 'disabled' }));
    context.progress(`${++done}/${mine.length} suites`);
    return groupOf(suite, [...ran, ...skipped], performance.now() - started);
  };
  const queue = new PQueue({ concurrency: context.options.workers });
  return judgeShard(context, (await queue.addAll(mine.map(runSuite)).finally(() => queue.clear())).flat());
}
