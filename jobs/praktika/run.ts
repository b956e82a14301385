import { closeSync, openSync, writeSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { messageOf } from '../../infra/errors.ts';
import { describeExit, type Exit } from '../../infra/process/start.ts';
import { readText } from '../../infra/text/decode.ts';
import { clip, shellQuote } from '../../infra/text/wording.ts';
import { isRed, judgeTests } from '../../reports/result.ts';
import { imageVariable } from '../config/containers.ts';
import type { JobContext, Outcome } from '../context.ts';
import { keepFiles, keepOutputs, placeInputs } from './artifacts.ts';
import { praktikaEnvironment } from './environment.ts';
import type { PraktikaOptions } from './kind.ts';
import { clearLeftovers } from './leftovers.ts';
import { callHook, pythonVariables, resultFileName } from './python.ts';
import { filesOf, isUnfinished, judge, type PraktikaResult, praktikaResult } from './result.ts';

type Context = JobContext<PraktikaOptions>;

/** What the command and the hooks of one job share. */
interface Setup {
  temp: string;
  env: Record<string, string>;
  resultFile: string;
}

async function setUp(context: Context): Promise<Setup> {
  const { name, options, change, root, env: given } = context;
  const temp = join(root, options.tempDir);
  const imageTags = Object.fromEntries(
    options.dockers.map((image) => [image, given[`${imageVariable(image)}_TAG`] ?? 'latest']),
  );
  const environment = praktikaEnvironment({
    workflow: options.workflow,
    job: name,
    trigger: given.FORKWRIGHT_TRIGGER ?? 'local',
    repository: given.FORKWRIGHT_REPOSITORY,
    branch: given.FORKWRIGHT_BRANCH,
    commit: given.FORKWRIGHT_COMMIT,
    run: given.FORKWRIGHT_RUN,
    change,
    imageTags,
  });
  const inputs = Object.entries(given).flatMap(([variable, value]) =>
    variable.startsWith('INPUT_') ? [[variable.slice('INPUT_'.length).toLowerCase(), value]] : [],
  );
  await mkdir(temp, { recursive: true });
  // Before any Python starts: without this file, praktika asks EC2 about the machine.
  await writeFile(join(temp, 'environment.json'), JSON.stringify(environment));
  await writeFile(join(temp, 'workflow_inputs.json'), JSON.stringify(Object.fromEntries(inputs)));
  const env = await pythonVariables(context, imageTags);
  return { temp, env, resultFile: join(temp, await resultFileName(context, env)) };
}

function markRunning({ name }: Context, { resultFile }: Setup): Promise<void> {
  const lists = { results: [], files: [], links: [] };
  const result = {
    name,
    status: 'RUNNING',
    start_time: Date.now() / 1000,
    duration: null,
    info: '',
    ...lists,
  };
  return writeFile(resultFile, JSON.stringify(result));
}

/** Gives a sentence for each hook that failed. As in praktika, that does not fail the job. */
async function runHooks(context: Context, { env }: Setup, when: 'pre' | 'post'): Promise<string[]> {
  const { options, name: job, signal } = context;
  const failures: string[] = [];
  for (const hook of options[`${when}Hooks`]) {
    if (signal.aborted) break;
    const name = typeof hook === 'string' ? hook : hook.function;
    const argv =
      typeof hook === 'string'
        ? ['sh', '-c', hook]
        : ['python3', '-c', callHook, options.workflow, job, `${when}_hooks`, `${hook.index}`];
    await context.log(`forkwright: ${when}-hook ${name}\n`);
    const exit = await (await context.start({ argv, env })).exited;
    if (exit.code === 0) continue;
    await context.log(`forkwright: the hook ended with ${describeExit(exit)}\n`);
    failures.push(`its ${when}-hook failed: ${clip(name, 80)}`);
  }
  return failures;
}

/** Scripts look for Python's tracebacks in `job.log` while they run. */
async function runLogged(context: Context, { temp, env }: Setup, command: string): Promise<Exit> {
  const file = openSync(join(temp, 'job.log'), 'w');
  let unwritten: unknown;
  function onOutput(chunk: Buffer) {
    try {
      writeSync(file, chunk);
    } catch (error) {
      unwritten = error;
    }
    return context.log(chunk);
  }
  const exit = await context.shell(command, { env, onOutput }).finally(() => closeSync(file));
  if (unwritten) throw unwritten;
  return exit;
}

async function runCommand(context: Context, setup: Setup, command: string): Promise<Outcome> {
  const exit = await runLogged(context, setup, command);
  let result: PraktikaResult;
  try {
    result = praktikaResult.parse(JSON.parse(await readText(setup.resultFile)));
  } catch (error) {
    const reason = `its script ended with ${describeExit(exit)}, and its result cannot be read`;
    return { status: 'error', reason, info: messageOf(error) };
  }
  const outcome = judge(result, exit, context.options.exitCodeResult);
  const brokeOff = outcome.status === 'error' || (isUnfinished(result) && isRed(outcome.status));
  if (brokeOff && result.ext.on_error_hook && !context.signal.aborted)
    await context.shell(result.ext.on_error_hook, { env: setup.env });
  await keepFiles(context, filesOf(result));
  return outcome;
}

/** A script that takes no `--test` would refuse it, as a build's does. */
async function takesTest({ root }: Context, command: string): Promise<boolean> {
  const files = [...command.matchAll(/[\w./-]+\.(?:py|sh)\b|(?<=-m )[\w.]+/g)].map(([word]) =>
    /\.(py|sh)$/.test(word) ? word : `${word.replaceAll('.', '/')}.py`,
  );
  const texts = await Promise.all(files.map((file) => readText(resolve(root, file)).catch(() => '')));
  return texts.some((text) => /--test(?![\w-])/.test(text));
}

/** Some scripts take only one `--test`, so the command runs once for each. */
async function commandsOf(context: Context): Promise<string[]> {
  const [command, { tests }] = [String(context.command).trim(), context.request];
  if (!tests) return [command];
  if (await takesTest(context, command)) return tests.map((test) => `${command} --test ${shellQuote(test)}`);
  await context.log('forkwright: its script takes no --test, so all of it runs\n');
  return [command];
}

function merged(outcomes: Outcome[]): Outcome {
  const children = outcomes.flatMap((outcome) => outcome.children ?? []);
  const red = outcomes.filter(({ status }) => isRed(status));
  const beyondTests = red.find((outcome) => outcome.reason !== judgeTests(outcome.children ?? []).reason);
  if (red.length > 0) return { ...(beyondTests ?? judgeTests(children)), children };
  return { ...(outcomes.find(({ status }) => status === 'passed') ?? (outcomes[0] as Outcome)), children };
}

export async function run(context: Context): Promise<Outcome> {
  const isLeftover = await clearLeftovers(context);
  const setup = await setUp(context);
  const inputs: string[] = [];
  try {
    await placeInputs(context, setup.temp, inputs);
    await markRunning(context, setup);
    const remarks = await runHooks(context, setup, 'pre');
    const outcomes: Outcome[] = [];
    for (const command of await commandsOf(context)) {
      if (outcomes.length > 0) await markRunning(context, setup);
      outcomes.push(await runCommand(context, setup, command));
      if (context.signal.aborted) return merged(outcomes);
    }
    const outcome = merged(outcomes);
    remarks.push(...(await runHooks(context, setup, 'post')));
    const [missing] = await keepOutputs(context, isLeftover);
    if (outcome.status !== 'passed') return outcome;
    if (missing) return { ...outcome, status: 'failed', reason: missing };
    return { ...outcome, reason: [outcome.reason, ...remarks].filter(Boolean).join('; ') || undefined };
  } finally {
    // In a person's own tree, the next job would take them for its inputs.
    if (context.local) for (const path of inputs) await rm(path, { recursive: true, force: true });
  }
}
