import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import PQueue from 'p-queue';
import { readText } from '../../infra/text/decode.ts';
import { parseDuration } from '../../infra/text/duration.ts';
import { pathFilter } from '../../infra/text/globs.ts';
import { clip, count } from '../../infra/text/wording.ts';
import { isRed, leaf, type Result } from '../../reports/result.ts';
import { type JobContext, JobError, type JobFacts, type Outcome } from '../context.ts';
import { type Engine, startEngine } from '../engines/engine.ts';
import type { ListedTest } from '../kind.ts';
import { findProducts } from '../processes/products.ts';
import { byFolder, filesUnder, isDocument, type LeftOut } from '../suites/left-out.ts';
import { emptyShard, judgeShard } from '../suites/outcome.ts';
import { requested } from '../suites/selection.ts';
import { type Failure, runRecords } from './file.ts';
import type { SqllogicOptions } from './kind.ts';
import { BadRecord, readRecords, type SqlRecord } from './records.ts';

type Context = JobContext<SqllogicOptions>;

const testFiles = '**/*.{test,slt}';

export async function list({ root, options, request }: JobFacts<SqllogicOptions>): Promise<ListedTest[]> {
  const files = await findProducts({ root: join(root, options.tests), needs: [] }, [testFiles]);
  if (files.length === 0)
    throw new JobError(`there are no tests: ${options.tests} has no .test or .slt file`);
  return requested(
    files.map(({ name }) => ({ name })),
    request,
  );
}

export function leftOut({ root, options: { tests, knownFailures } }: JobFacts<SqllogicOptions>): LeftOut {
  const [files, isTest] = [filesUnder(join(root, tests)), pathFilter([testFiles])];
  const others = files.filter(
    (file) => !isTest(file) && !isDocument(file) && join(tests, file) !== knownFailures,
  );
  return {
    paths: byFolder(others, files.filter(isTest)).map((path) => join(tests, path)),
    advice: 'A test is a .test or .slt file',
  };
}

async function readKnown({ root, options }: Context): Promise<Set<string>> {
  const text = options.knownFailures ? await readText(join(root, options.knownFailures)) : '';
  return new Set(text.split('\n').map((line) => line.replace(/(^|\s)#.*/, '').trim()));
}

function verdict(name: string, records: number, failures: Failure[], known: Set<string>): Result {
  const fresh = failures.filter(({ line, fatal }) => fatal || !known.has(`${name}:${line}`));
  const [first] = fresh;
  if (!first) {
    const reason =
      failures.length > 0
        ? `${count(failures.length, 'known failure')} in ${count(records, 'record')}`
        : undefined;
    return leaf(name, 'passed', { reason });
  }
  const why = clip(first.text.split('\n', 1)[0] ?? '', 300);
  return leaf(name, 'failed', {
    reason: `${fresh.length} of ${count(records, 'record')} failed. Line ${first.line}: ${why}`,
    fatal: fresh.some(({ fatal }) => fatal) || undefined,
    info: fresh
      .slice(0, 10)
      .map(({ line, text }) => `${name}:${line}: ${text}`)
      .join('\n\n'),
  });
}

async function recordsOf({ root, options }: Context, name: string): Promise<SqlRecord[] | Result> {
  try {
    const records = readRecords(
      await readText(join(root, options.tests, name)),
      options.dialect ?? options.engine.kind,
    );
    return records.length > 0
      ? records
      : leaf(name, 'skipped', { reason: 'no record applies to this engine' });
  } catch (error) {
    if (error instanceof BadRecord) return leaf(name, 'failed', { reason: error.message });
    throw error;
  }
}

async function inDatabase(context: Context, engine: Engine, database: string, records: SqlRecord[]) {
  const timeoutMs = parseDuration(context.options.queryTimeout);
  await engine.driver.createDatabase?.(database);
  const failures = await runRecords({ engine, database, timeoutMs, signal: context.signal }, records);
  await engine.driver.dropDatabase?.(database).catch(() => {});
  return failures;
}

export async function run(context: Context): Promise<Outcome> {
  const [all, known] = await Promise.all([list(context), readKnown(context)]);
  const names = await context.takeShard(all.map(({ name }) => name));
  if (names.length === 0) return emptyShard(context, count(all.length, 'file'));
  const engine = await startEngine(context, context.options.engine);
  const failing: string[][] = [];
  let done = 0;

  async function runFile(name: string, position: number): Promise<Result> {
    const records = await recordsOf(context, name);
    if (!Array.isArray(records)) return records;
    if (!engine.alive || context.signal.aborted)
      return leaf(name, 'skipped', { reason: 'the server was gone' });
    const started = performance.now();
    const failures = await inDatabase(context, engine, `sqllogic_${position}`, records).catch(
      async (error) => {
        if (!(await engine.death())) throw error;
        return [{ line: 1, text: 'the server was gone', fatal: true }];
      },
    );
    failing.push(failures.map(({ line }) => `${name}:${line}\n`));
    context.progress(`${++done}/${names.length} files`);
    return { ...verdict(name, records.length, failures, known), durationMs: performance.now() - started };
  }
  const queue = new PQueue({ concurrency: context.options.workers });
  const tasks = names.map((name, position) => () => runFile(name, position));
  const outcome = judgeShard(context, await queue.addAll(tasks).finally(() => queue.clear()));
  writeFileSync(join(context.out, 'failures.txt'), failing.sort().flat().join(''));

  const death = await engine.death();
  const wrong = death ? { ...death, reason: `the server died: ${death.reason}` } : await engine.stop();
  if (wrong || isRed(outcome.status)) engine.keepLogs(context.out);
  return wrong ? { ...outcome, status: 'failed', reason: wrong.reason, info: wrong.info } : outcome;
}
