import type { Command, Started } from '../infra/process/start.ts';
import { count } from '../infra/text/wording.ts';
import { isRed } from '../reports/result.ts';
import { repeats, type SanitizerReport, SanitizerScanner } from '../reports/sanitizer.ts';
import type { ResultsField } from './config/fields.ts';
import { type JobContext, JobFailure, type Outcome } from './context.ts';
import type { Implementation } from './kind.ts';
import {
  filesAt,
  namedPrefixes,
  readRemarks,
  readReports,
  reportsFolder,
  reportTo,
} from './processes/sanitizer-logs.ts';
import { runScript } from './processes/shell.ts';
import { kindNamed } from './registry.ts';
import { expectJunit } from './suites/junit-results.ts';
import { describeLeftOut } from './suites/left-out.ts';

/** What the runner provides. `spawn` starts a process wherever the job is meant to run. */
export interface JobHost extends Omit<JobContext, 'start' | 'shell'> {
  spawn(command: Command): Promise<Started>;
}

function contextOf(host: JobHost, scanner: SanitizerScanner, running: Set<Started>) {
  const context: JobContext<Record<string, unknown>> = {
    ...host,
    options: host.options as Record<string, unknown>,
    env: { ...host.env, ...reportTo(`${reportsFolder(host)}/job`, host.env, { fallback: true }) },
    log(text) {
      scanner.push(text);
      return host.log(text);
    },
    async start(command) {
      const started = await host.spawn({
        cwd: host.root,
        onOutput: context.log,
        ...command,
        env: { ...context.env, ...command.env },
        signal: command.signal ? AbortSignal.any([host.signal, command.signal]) : host.signal,
      });
      running.add(started);
      const forget = () => running.delete(started);
      started.exited.then(forget, forget);
      return started;
    },
    shell: (script, options) => runScript(context, { ...options, script }),
  };
  return context;
}

function failedBy([first, ...others]: SanitizerReport[], outcome: Outcome): Outcome {
  if (!first) return outcome;
  const more = others.length > 0 ? `\n\n${count(others.length, 'more report')}, in the log:` : '';
  const info = [first.text + more, ...others.map((report) => report.line)].join('\n');
  return { children: outcome.children, status: 'failed', reason: first.line, info };
}

/** A green says which files it did not run. A red keeps its reason for the failure. */
async function runKind<Options>(
  kind: Implementation<Options>,
  context: JobContext<Options>,
): Promise<Outcome> {
  // Asked first, since tests may leave files beside themselves.
  const leftOut = kind.leftOut?.(context);
  if (!leftOut?.paths.length) return kind.run(context);
  await context.log(`forkwright: ${describeLeftOut(leftOut, Infinity)}.\n`);
  const outcome = await kind.run(context);
  if (outcome.status !== 'passed' && outcome.status !== 'skipped') return outcome;
  return { ...outcome, reason: [outcome.reason, describeLeftOut(leftOut)].filter(Boolean).join('; ') };
}

/** Runs a job's kind, and applies the rules that hold for every kind. */
export async function perform(
  job: { kind: string; results?: ResultsField },
  host: JobHost,
): Promise<Outcome> {
  const [scanner, running] = [new SanitizerScanner(host.root), new Set<Started>()];
  const context = contextOf({ ...host, results: job.results }, scanner, running);
  // A command may set a `log_path` of its own, most likely into one of its folders.
  const known = [`${reportsFolder(host)}/`, ...namedPrefixes(host.env, host.root)];
  const likely = [...known, `${host.tmp}/`, `${host.out}/`];
  const earlier = new Set(likely.flatMap(filesAt));
  const writtenAt = (prefixes: string[]) =>
    [...new Set(prefixes.flatMap(filesAt))].filter((file) => !earlier.has(file));
  const kind = kindNamed(job.kind);
  const addJunit = job.results && !kind.readsResults && expectJunit(host.root, job.results);

  let outcome: Outcome = { status: 'error' };
  let thrown: { error: unknown } | undefined;
  try {
    outcome = await runKind(await kind.load(), context);
  } catch (error) {
    if (error instanceof JobFailure) outcome = { status: 'failed', reason: error.message, info: error.info };
    else thrown = { error };
  }
  await Promise.allSettled([...running].map((started) => started.stop()));

  const logged = scanner.finish();
  const filed = (await readReports(writtenAt(likely), host.root)).filter(
    (report) => !logged.some((seen) => repeats(report, seen)),
  );
  const remarks = await readRemarks(writtenAt(known));
  for (const text of [...remarks, ...filed.map(({ text }) => text)]) await host.log(`\n${text}\n`);
  const reports = [...logged, ...filed];
  if (thrown && reports.length === 0) throw thrown.error;
  const { exit, ...judged } = addJunit ? await addJunit(outcome) : outcome;
  // A remark may be last words that we do not know as such.
  if (isRed(judged.status) && remarks.length > 0) judged.info ??= remarks.join('\n');
  return failedBy(reports, judged);
}
