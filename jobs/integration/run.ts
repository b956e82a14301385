import { mkdtempSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import PQueue from 'p-queue';
import { startProcess } from '../../infra/process/start.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { count } from '../../infra/text/wording.ts';
import { isRed, type Result } from '../../reports/result.ts';
import { type JobContext, JobError, type JobFacts, type Outcome } from '../context.ts';
import type { ListedTest } from '../kind.ts';
import { emptyShard, groupOf, judgeShard } from '../suites/outcome.ts';
import { requested } from '../suites/selection.ts';
import { keepClusterLogs } from './cluster-logs.ts';
import { asOne, commandHarness } from './command.ts';
import type { IntegrationOptions } from './kind.ts';
import { pytestHarness } from './pytest.ts';
import { listPytests } from './pytest-list.ts';
import type { PytestHost } from './pytest-session.ts';
import { type Folder, retryFailures } from './retries.ts';
import { askedOf, commandUnits, concerned, mayHoldAsked } from './selection.ts';
import { listFromSource } from './source-list.ts';
import { type Choice, findUnits, type Harness, type Unit } from './units.ts';
import { buildVariables } from './variables.ts';

export { leftOut } from './units.ts';

type Context = JobContext<IntegrationOptions>;

const flakyRuns = 10;

const unitNoun = ({ options }: Context) => options.spread ?? 'folder';

async function listIn(
  job: JobFacts<IntegrationOptions>,
  host: PytestHost,
  together = false,
): Promise<ListedTest[]> {
  const units = concerned(job, findUnits(job));
  if (units.length === 0) return [];
  return job.command
    ? commandUnits(job, units, together)
    : requested(await listPytests(host, mayHoldAsked(job.request, units)), job.request);
}

export async function list(job: JobFacts<IntegrationOptions>): Promise<ListedTest[]> {
  const { options, request } = job;
  if (options.listBy === 'source' && !job.command && !request.tests && !request.slice)
    return listFromSource(job.root, concerned(job, findUnits(job)));
  const tmp = mkdtempSync(join(tmpdir(), 'forkwright-'));
  const env = process.env as Record<string, string>;
  const start: PytestHost['start'] = (command) =>
    startProcess({ cwd: job.root, ...command, env: { ...env, ...command.env } });
  return listIn(job, { ...job, tmp, env, start, log: () => undefined }).finally(() => removeFolder(tmp));
}

interface Task {
  unit: Unit;
  choice: Choice;
  alone: boolean;
}

/** A prefix that reaches inside a folder splits it into a parallel part and a serial one. */
function tasksOf(context: Context, unit: Unit, chosen?: readonly ListedTest[]): Task[] {
  const { serial } = context.options;
  const names = chosen?.filter((test) => test.unit === unit.name).map(({ name }) => name);
  const only = context.command || names?.includes(unit.name) ? undefined : names;
  const inside = serial.filter((prefix) => `${prefix.split('::', 1)[0]}/`.startsWith(`${unit.name}/`));
  const whole = serial.some((prefix) => `${unit.name}/`.startsWith(prefix));
  if (whole || inside.length === 0 || context.command) {
    return [{ unit, choice: { only }, alone: whole || inside.length > 0 }];
  }
  return [
    { unit, choice: { only, withoutPrefixes: inside }, alone: false },
    { unit, choice: { only, prefixes: inside }, alone: true },
  ];
}

async function runTasks(context: Context, harness: Harness, tasks: readonly Task[]): Promise<Folder[]> {
  const folders = new Map<Unit, Folder>();
  let done = 0;
  async function perform({ unit, choice }: Task): Promise<void> {
    if (context.signal.aborted) return;
    const started = performance.now();
    const { tests, faults } = await harness.run(unit, choice);
    if ([...tests, ...faults].some(({ status }) => isRed(status))) await keepClusterLogs(context, unit);
    const folder = folders.get(unit) ?? { unit, tests: [], faults: [], durationMs: 0 };
    folder.tests.push(...tests);
    folder.faults.push(...faults);
    folder.durationMs += performance.now() - started;
    folders.set(unit, folder);
    context.progress(`${++done}/${tasks.length} ${unitNoun(context)}s`);
  }
  const queue = new PQueue({
    concurrency: context.options.workers ?? Math.max(2, availableParallelism() >> 1),
  });
  const parallel = tasks.filter(({ alone }) => !alone).map((task) => () => perform(task));
  await queue.addAll(parallel).finally(() => queue.clear());
  for (const task of tasks) if (task.alone) await perform(task);
  return [...folders.values()].sort((a, b) => (a.unit.name < b.unit.name ? -1 : 1));
}

function withVariables(context: Context): Context {
  const env = buildVariables(context);
  return {
    ...context,
    env,
    start: (command) => context.start({ ...command, env: { ...env, ...command.env } }),
    shell: (script, options) => context.shell(script, { ...options, env: { ...env, ...options?.env } }),
  };
}

function childrenOf(context: Context, folders: readonly Folder[], together: boolean): Result[] {
  return folders.flatMap(({ unit, tests, faults, durationMs }) => {
    const all = [...tests, ...faults.map((fault) => ({ ...fault, fatal: true }))];
    // Each start of pytest tells again of a file that it skipped or could not load.
    const found = context.command ? all : [...new Map(all.map((test) => [test.name, test])).values()];
    return together ? found : groupOf(unit.name, found, durationMs);
  });
}

/** Until one is not green. */
async function repeat(context: Context, runs: number, once: () => Promise<Outcome>): Promise<Outcome> {
  for (let run = 1; ; run++) {
    const outcome = await once();
    if (outcome.status !== 'passed')
      return { ...outcome, reason: `in run ${run} of ${runs}: ${outcome.reason}` };
    if (run === runs || context.signal.aborted) return { ...outcome, reason: `passed ${count(run, 'time')}` };
  }
}

export async function run(given: Context): Promise<Outcome> {
  const context = withVariables(given);
  const { request, command, options, shard, change } = context;
  if (!options.tests && shard.count > 1) throw new JobError('"shards" needs "tests", the folder to split');
  const all = new Map(concerned(context, findUnits(context)).map((unit) => [unit.name, unit]));
  if (all.size === 0) {
    return {
      status: 'skipped',
      reason: change ? 'no test is new or changed' : 'there is no base commit to compare with',
    };
  }
  const harness = command ? commandHarness(context) : await pytestHarness(context, context.signal);
  const together = Boolean(command && (context.results || !options.tests));
  const chosen = request.tests || request.slice ? await listIn(context, context, together) : undefined;
  const names = await context.takeShard(chosen?.map((test) => test.unit ?? test.name) ?? [...all.keys()]);
  if (names.length === 0 && options.check)
    return { status: 'skipped', reason: 'the tests to run are in other shards' };
  if (names.length === 0) return emptyShard(context, count(all.size, unitNoun(context)));

  const units = names.flatMap((name) => all.get(name) ?? []);
  const tasks = together
    ? [{ unit: asOne(units), choice: {}, alone: true }]
    : units.flatMap((unit) => tasksOf(context, unit, chosen));
  async function once(): Promise<Outcome> {
    const folders = await runTasks(context, harness, tasks);
    for (const folder of command ? folders : []) {
      folder.tests = askedOf(context, together ? units : [folder.unit], folder.tests);
    }
    if (!options.check) await retryFailures(context, harness, folders);
    return judgeShard(context, childrenOf(context, folders, together));
  }
  return options.check ? repeat(context, options.repeat ?? flakyRuns, once) : once();
}
