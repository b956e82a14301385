import { describeExit } from '../../infra/process/start.ts';
import { judgeTests, leaf, type Result } from '../../reports/result.ts';
import type { ShellCommand } from '../config/fields.ts';
import { type JobCommand, type JobContext, JobError, type Outcome } from '../context.ts';
import { endedAbnormally, leftStepsOut } from './shell.ts';

// For kinds that are made of a few commands and checks, each of which is a leaf of the result.

/** Runs a script. Its output goes to the log, and the end of it explains a failure. */
export async function step(
  context: JobContext,
  name: string,
  script: ShellCommand,
  options: Partial<JobCommand> = {},
): Promise<Result> {
  let tail = Buffer.alloc(0);
  const exit = await context.shell(script, {
    ...options,
    onOutput(chunk) {
      tail = Buffer.concat([tail, chunk]).subarray(-8000);
      return context.log(chunk);
    },
  });
  const { durationMs } = exit;
  if (exit.code === 0) return leaf(name, 'passed', { durationMs });
  return leaf(name, 'failed', {
    durationMs,
    reason: describeExit(exit),
    info: tail.toString() || undefined,
    fatal: endedAbnormally(exit) || leftStepsOut(exit) || undefined,
  });
}

/** Runs a program whose answer we read. */
export async function ask(context: JobContext, argv: string[], options: Partial<JobCommand> = {}) {
  const [stdout, stderr]: [Buffer[], Buffer[]] = [[], []];
  const started = await context.start({
    ...options,
    argv,
    onOutput: (chunk) => stdout.push(chunk),
    onStderr: (chunk) => stderr.push(chunk),
  });
  const exit = await started.exited;
  return { exit, stdout: Buffer.concat(stdout).toString(), stderr: Buffer.concat(stderr).toString().trim() };
}

/** Looks where the job's commands run, which may be a container. */
export async function requireProgram(
  context: JobContext,
  name: string,
  debianPackage: string,
): Promise<void> {
  const { exit } = await ask(context, ['sh', '-c', 'command -v "$0"', name]);
  context.signal.throwIfAborted();
  if (exit.code !== 0) throw new JobError(`${name} is not installed. Debian has it in "${debianPackage}"`);
}

export interface Finding {
  path: string;
  line?: number;
  text: string;
}

const mostFindings = 200;

/** A check that is red when it found something. Editors and terminals link `path:line:`. */
export function findingsLeaf(name: string, findings: readonly Finding[]): Result {
  const lines = findings.map(({ path, line, text }) => `${path}${line ? `:${line}` : ''}: ${text}`);
  if (lines.length === 0) return leaf(name, 'passed');
  const more = (shown: number) => (lines.length > shown ? `and ${lines.length - shown} more` : '');
  return leaf(name, 'failed', {
    reason: `${lines[0]} ${more(1)}`.trim(),
    info:
      lines.length > 1 ? [...lines.slice(0, mostFindings), more(mostFindings)].join('\n').trim() : undefined,
  });
}

export function outcomeOf(children: Result[]): Outcome {
  return { ...judgeTests(children), children };
}

/** The files that git tracks or would add, which leaves out build products and submodules' contents. */
export async function repositoryFiles(context: JobContext): Promise<string[]> {
  await requireProgram(context, 'git', 'git');
  const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  const { exit, stdout, stderr } = await ask(context, ['git', ...listing]);
  if (exit.code !== 0) throw new Error(`git could not list the files: ${stderr}`);
  return [...new Set(stdout.split('\0').filter(Boolean))].sort();
}
