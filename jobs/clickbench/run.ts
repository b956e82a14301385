import { writeFile } from 'node:fs/promises';
import { availableParallelism, totalmem } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../infra/errors.ts';
import { describeExit } from '../../infra/process/start.ts';
import { decodeText } from '../../infra/text/decode.ts';
import { clip, count } from '../../infra/text/wording.ts';
import { formatTime } from '../../reports/performance/wording.ts';
import { judgeTests, leaf, type Result } from '../../reports/result.ts';
import type { ShellCommand } from '../config/fields.ts';
import { type JobContext, JobError, type JobFacts, JobFailure, type Outcome } from '../context.ts';
import type { ListedTest } from '../kind.ts';
import { formatOutput, formatResultFile, type Runs, readOutput } from './formats.ts';
import type { ClickbenchOptions } from './kind.ts';
import { type Benchmark, measure, readQueries } from './measure.ts';

type Context = JobContext<ClickbenchOptions>;

/** ClickBench counts its queries from 0. */
const nameOf = (index: number) => `Q${index}`;

export async function list(job: JobFacts<ClickbenchOptions>): Promise<ListedTest[]> {
  if (!job.options.tests) throw new JobError('its queries are known only to its command');
  return (await readQueries(job)).map((_, index) => ({ name: nameOf(index) }));
}

async function runScript(context: Context, script: ShellCommand): Promise<Benchmark> {
  const chunks: Buffer[] = [];
  let size = 0;
  const onOutput = (chunk: Buffer) => {
    size += chunk.length;
    if (size <= 64 << 20) chunks.push(chunk);
    return context.log(chunk);
  };
  const exit = await context.shell(script, { onOutput, onStderr: context.log });
  if (exit.code !== 0) throw new JobFailure(describeExit(exit));
  if (size > 64 << 20)
    throw new JobFailure('it printed over 64 MB. Send what is not the result to standard error');
  try {
    return {
      ...readOutput(decodeText(Buffer.concat(chunks)), 'its output'),
      errors: new Map(),
      cachesDropped: null,
    };
  } catch (error) {
    throw new JobFailure(messageOf(error));
  }
}

function resultFileOf(
  { options, name }: Context,
  { load_time, data_size, result, cachesDropped, productName }: Benchmark,
): string {
  const yesOrNo = (flag: boolean) => (flag ? 'yes' : 'no');
  return formatResultFile({
    system: options.system ?? productName ?? name,
    date: new Date().toISOString().slice(0, 10),
    machine:
      options.machine ?? `${count(availableParallelism(), 'core')}, ${Math.round(totalmem() / 2 ** 30)} GiB`,
    cluster_size: 1,
    proprietary: yesOrNo(options.proprietary),
    hardware: 'cpu',
    tuned: yesOrNo(options.tuned),
    tags: options.tags,
    caches_dropped: cachesDropped,
    load_time,
    data_size,
    result,
  });
}

function resultOf(runs: Runs, index: number, { errors, fatal }: Benchmark): Result {
  const times = runs.filter((time) => time !== null).map((time) => time * 1000);
  const durationMs = times.reduce((sum, time) => sum + time, 0);
  if (times.length < runs.length) {
    const error = errors.get(index) ?? 'it has no time';
    const reason = clip(error.split('\n', 1)[0] ?? '', 300);
    return leaf(nameOf(index), 'failed', {
      durationMs,
      reason,
      info: clip(error, 8000),
      fatal: fatal?.has(index) || undefined,
    });
  }
  const [cold = 0, ...hot] = times;
  return leaf(nameOf(index), 'passed', {
    durationMs,
    reason: `cold ${formatTime(cold)}, hot ${formatTime(Math.min(...hot))}`,
  });
}

export async function run(context: Context): Promise<Outcome> {
  const { command = '', options, out, shard } = context;
  if (shard.count > 1)
    throw new JobError('shards: a result file needs every query from one machine. Remove it');
  const benchmark = options.engine
    ? await measure(context, options.engine)
    : await runScript(context, command);
  const output = formatOutput(benchmark);
  await writeFile(join(out, 'output.txt'), output);
  await writeFile(join(out, 'result.json'), resultFileOf(context, benchmark));
  if (options.engine) await context.log(output);

  const children = benchmark.result.map((runs, index) => resultOf(runs, index, benchmark));
  const { status, reason } = judgeTests(children);
  const warning =
    benchmark.whyWarm && `caches were not dropped, so the first runs were not cold (${benchmark.whyWarm})`;
  return { status, children, reason: [reason, warning].filter(Boolean).join('; ') || undefined };
}
