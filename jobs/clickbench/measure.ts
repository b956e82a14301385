import { join } from 'node:path';
import { ifMissing } from '../../infra/errors.ts';
import { readText } from '../../infra/text/decode.ts';
import { parseDuration } from '../../infra/text/duration.ts';
import { type JobContext, JobError } from '../context.ts';
import { capture, failureOf } from '../engines/capture.ts';
import type { TimedRun } from '../engines/driver.ts';
import { type Engine, startEngine } from '../engines/engine.ts';
import type { EngineConfig } from '../engines/schema.ts';
import { commonClock, timeStatement } from '../engines/stopwatch.ts';
import { readPlainQueries } from '../performance/plain.ts';
import { dataSize, findDataset, loadDataset } from './dataset.ts';
import type { Measurements, Runs } from './formats.ts';
import type { ClickbenchOptions } from './kind.ts';

type Context = JobContext<ClickbenchOptions>;

export interface Benchmark extends Measurements {
  /** Why a query has a null, by its place in `result`. */
  errors: Map<number, string>;
  /** The places of the queries that killed the server or ran out of time. */
  fatal?: Set<number>;
  /** Null when a script did the measuring, and only it knows. */
  cachesDropped: boolean | null;
  whyWarm?: string;
  productName?: string;
}

const dropPageCache = 'sync && echo 3 >/proc/sys/vm/drop_caches';

/** Resolves to why the caches are still warm, if they are. */
async function dropCaches(context: Context): Promise<string | undefined> {
  const { dropCaches: wanted } = context.options;
  if (!wanted) return '"dropCaches" is false';
  return failureOf(await capture(context, { script: wanted === true ? dropPageCache : wanted }));
}

const seconds = (ms: number) => Number((ms / 1000).toFixed(6));

async function threeRuns(
  { options, signal }: Context,
  engine: Engine,
  query: string,
): Promise<{ runs: Runs; error?: string; fatal: boolean }> {
  const timeoutMs = parseDuration(options.queryTimeout);
  if (options.dropCaches) await engine.driver.dropCaches?.();

  const timedRuns: TimedRun[] = [];
  let error: string | undefined;
  let fatal = false;
  while (timedRuns.length < 3 && error === undefined) {
    const ran = await timeStatement(engine, query, { timeoutMs, signal });
    signal.throwIfAborted();
    if (!('error' in ran)) timedRuns.push(ran);
    else {
      const death = ran.timedOut ? undefined : await engine.death();
      error = death ? `the server died: ${death.reason}\n${death.info}` : ran.error;
      fatal = Boolean(death || ran.timedOut);
      if (fatal) await engine.restart({ kill: true });
    }
  }
  const clock = commonClock(timedRuns);
  const times = [0, 1, 2].map((index) => timedRuns[index]?.times[clock]);
  return { runs: times.map((ms) => (ms === undefined ? null : seconds(ms))), error, fatal };
}

export async function readQueries({ root, options }: Pick<Context, 'root' | 'options'>): Promise<string[]> {
  const file = `${options.tests}/queries.sql`;
  const text = await readText(join(root, file)).catch(ifMissing);
  if (text === undefined)
    throw new JobError(`tests: there is no ${file}. Name the folder that has queries.sql`);
  return readPlainQueries(text, file);
}

/** Loads the data set into a new engine, and runs each query three times. */
export async function measure(context: Context, config: EngineConfig): Promise<Benchmark> {
  const [queries, dataset] = [await readQueries(context), findDataset(context)];
  const engine = await startEngine(context, config);
  context.progress('loading the data');
  const load_time = Number((await loadDataset(context, engine, dataset)).toFixed(3));
  const data_size = await dataSize(engine);

  const [result, errors, fatal] = [[] as Runs[], new Map<number, string>(), new Set<number>()];
  let whyWarm: string | undefined;
  for (const [index, query] of queries.entries()) {
    context.progress(`${index}/${queries.length} queries`);
    whyWarm ??= await dropCaches(context);
    const timed = await threeRuns(context, engine, query);
    result.push(timed.runs);
    if (timed.error !== undefined) errors.set(index, `${timed.error}\n\n${query}`);
    if (timed.fatal) fatal.add(index);
  }
  const { productName } = engine.driver;
  return {
    load_time,
    data_size,
    result,
    errors,
    fatal,
    cachesDropped: whyWarm === undefined,
    whyWarm,
    productName,
  };
}
