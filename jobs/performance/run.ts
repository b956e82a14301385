import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { listSome } from '../../infra/text/wording.ts';
import { describeTimings, summarizeTimings } from '../../reports/performance/summary.ts';
import { isRed, type Result } from '../../reports/result.ts';
import { renderReport } from '../../reports/timings-page.ts';
import type { JobContext, JobFacts, Outcome } from '../context.ts';
import type { ListedTest } from '../kind.ts';
import { ComparedBuild } from './compared-build.ts';
import type { PerformanceOptions } from './kind.ts';
import { type ComparedBuilds, measureQuery, resultOf } from './measure.ts';
import { findQueries, type Query } from './queries.ts';

export { leftOut } from './queries.ts';

type Context = JobContext<PerformanceOptions>;

export async function list(job: JobFacts<PerformanceOptions>): Promise<ListedTest[]> {
  return (await findQueries(job)).map(({ name, unit, skip, file }) => ({
    name,
    unit,
    skip,
    problem: file.problem,
  }));
}

async function absentTable({ file }: Query, build: ComparedBuild): Promise<string | undefined> {
  for (const table of file.requiredTables) if (!(await build.hasTable(table))) return table;
  return undefined;
}

async function* measureAll(context: Context, queries: readonly Query[]): AsyncGenerator<Result> {
  const builds: ComparedBuilds = {
    old: new ComparedBuild(context, 'old'),
    new: new ComparedBuild(context, 'new'),
  };
  /** Nothing is being timed, so both may work at once. Neither is left working when the other fails. */
  async function onBoth(work: (build: ComparedBuild) => Promise<unknown>) {
    const ends = await Promise.allSettled([builds.new, builds.old].map(work));
    for (const end of ends) if (end.status === 'rejected') throw end.reason;
  }
  context.progress('starting both builds');
  await onBoth((build) => build.start());

  let absent: string | undefined;
  for (const [index, query] of queries.entries()) {
    const started = performance.now();
    context.progress(`${index}/${queries.length} queries: ${query.name}`);
    if (query.file !== queries[index - 1]?.file) {
      absent = await absentTable(query, builds.new);
      if (!absent) await onBoth((build) => build.enter(query.file));
    }
    const result = absent
      ? resultOf(query, 'skipped', { reason: `it needs the table ${absent}, which "load" did not make` })
      : await measureQuery(query, builds, context.options);
    if (query.file !== queries[index + 1]?.file) await onBoth((build) => build.leave());
    yield { ...result, durationMs: performance.now() - started };
  }
}

/** The result of a query that needs no engine, if this is one. */
function settled(query: Query): Result | undefined {
  if (query.file.problem) return resultOf(query, 'error', { reason: query.file.problem });
  return query.skip ? resultOf(query, 'skipped', { reason: query.skip }) : undefined;
}

function verdictOn(children: Result[], context: Context): Outcome {
  const summary = summarizeTimings(children);
  const red = children.filter(({ status }) => isRed(status)).map(({ name }) => name);
  if (!summary)
    return {
      status: 'skipped',
      reason: context.request.tests ? 'no query here matches --test' : 'this shard has no query',
    };
  const counts = describeTimings(summary.counts);
  const unreadable = children.filter(({ status }) => status === 'error');
  if (red.length > 0 && unreadable.length === red.length)
    return { status: 'error', reason: `${unreadable[0]?.reason} (${counts})` };
  if (red.length > 0) return { status: 'failed', reason: `${listSome(red)}: ${counts}` };
  if (summary.counts.skipped === children.length) {
    // One shard may have drawn only such queries by chance.
    const status = context.shard.count === 1 ? 'error' : 'skipped';
    return { status, reason: `no query could be run: ${children[0]?.reason}` };
  }
  const alone = context.needs.length === 0 && !context.request.binary;
  return {
    status: 'passed',
    reason: alone ? `${counts}. It needs no build, so one program ran on both sides` : counts,
  };
}

export async function run(context: Context): Promise<Outcome> {
  const all = await findQueries(context);
  const mine = new Set(await context.takeShard(all.map(({ unit }) => unit)));
  const taken = all.filter(({ unit }) => mine.has(unit));
  const queries = taken.filter((query) => !settled(query));
  const children: Result[] = [];
  async function note(result: Result): Promise<void> {
    children.push(result);
    await context.log(`${result.name}: ${result.reason ?? 'no change'}\n`);
  }
  for (const result of taken.flatMap((query) => settled(query) ?? [])) await note(result);
  try {
    for await (const result of queries.length > 0 ? measureAll(context, queries) : []) await note(result);
  } catch (error) {
    if (!context.signal.aborted) throw error;
    return { status: 'cancelled', children };
  }
  const outcome = verdictOn(children, context);
  if (children.length > 0) {
    const { name, baseline, env } = context;
    const builds = {
      old: { name: baseline?.name ?? 'old', commit: baseline?.commit },
      new: { name: 'new', commit: env.FORKWRIGHT_COMMIT },
    };
    const jobs = [{ name, durationMs: 0, ...outcome, children }];
    await writeFile(join(context.out, 'report.html'), renderReport({ builds, jobs }));
  }
  return { ...outcome, children };
}
