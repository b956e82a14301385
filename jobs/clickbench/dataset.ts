import { existsSync } from 'node:fs';
import { lstat, readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { ifMissing } from '../../infra/errors.ts';
import { describeExit } from '../../infra/process/start.ts';
import { readText } from '../../infra/text/decode.ts';
import { parseDuration } from '../../infra/text/duration.ts';
import { type JobContext, JobError, JobFailure } from '../context.ts';
import { type Engine, loadData } from '../engines/engine.ts';
import { shellArgv } from '../processes/shell.ts';
import type { ClickbenchOptions } from './kind.ts';

type Context = JobContext<ClickbenchOptions>;

const formats = new Map(
  Object.entries({
    csv: 'CSV',
    tsv: 'TSV',
    json: 'JSONEachRow',
    jsonl: 'JSONEachRow',
    ndjson: 'JSONEachRow',
    parquet: 'Parquet',
  }),
);

/** Where the data set is and how to read it, checked before any engine starts. */
export function findDataset({ options, root }: Context): { path: string; format?: string } | undefined {
  const { dataset, load } = options;
  if (!dataset) return undefined;
  const path = resolve(root, dataset);
  if (!existsSync(path))
    throw new JobError(`dataset: there is no ${path} on this runner. Put it there, or fetch it in "load"`);
  const format = options.format ?? formats.get(/\.(\w+)(\.gz)?$/.exec(dataset.toLowerCase())?.[1] ?? '');
  if (!format && !load)
    throw new JobError(`dataset: the extension of "${dataset}" does not say its format. Set "format"`);
  return { path, format };
}

/** The rows go from the file to the client, and never through us. */
async function insertRows(
  context: Context,
  engine: Engine,
  { path, format }: { path: string; format?: string },
) {
  const client = engine.driver.client('', {});
  const argv = 'script' in client ? shellArgv(client.script) : client.argv;
  const insert = [...argv, `--query=INSERT INTO ${context.options.table} FORMAT ${format}`];
  const script = /\.gz$/i.test(path)
    ? '{ gzip -dc <"$DATASET" || kill $$; } | "$@"'
    : 'exec "$@" <"$DATASET"';
  const { ok, exit, stderr } = await engine.run({
    argv: ['sh', '-c', script, 'sh', ...insert],
    env: { DATASET: path },
  });
  if (!ok)
    throw new JobFailure(`${context.options.dataset} could not be loaded (${describeExit(exit)})`, stderr);
}

/** Runs `create.sql`, then loads the data. Resolves to the seconds that loading took. */
export async function loadDataset(
  context: Context,
  engine: Engine,
  dataset: ReturnType<typeof findDataset>,
): Promise<number> {
  const { tests = '', load, queryTimeout } = context.options;
  const create = await readText(join(context.root, tests, 'create.sql')).catch(ifMissing);
  const created = create && (await engine.query(create, { timeoutMs: parseDuration(queryTimeout) }));
  if (created && !created.ok) throw new JobFailure(`${tests}/create.sql failed`, created.stderr);

  const started = performance.now();
  if (load) await loadData(context, engine, load, dataset && { DATASET: dataset.path });
  else if (dataset) await insertRows(context, engine, dataset);
  return (performance.now() - started) / 1000;
}

async function bytesUnder(folder: string): Promise<number> {
  let total = 0;
  for (const name of await readdir(folder, { recursive: true })) {
    const found = await lstat(join(folder, name)).catch(ifMissing);
    if (found?.isFile()) total += found.size;
  }
  return total;
}

/** Null for an engine that keeps its data where we cannot see it. */
export async function dataSize(engine: Engine): Promise<number | null> {
  return (await engine.driver.dataSize?.()) || (await bytesUnder(engine.data)) || null;
}
