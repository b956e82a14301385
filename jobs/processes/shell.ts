import { randomUUID } from 'node:crypto';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { describeExit, type Exit, type Started } from '../../infra/process/start.ts';
import { clip } from '../../infra/text/wording.ts';
import type { ShellCommand } from '../config/fields.ts';
import type { JobCommand, JobContext } from '../context.ts';

/** A command of the config, with how to run it. */
export type Script = Omit<JobCommand, 'argv'> & { script: ShellCommand };

export const stepsOf = (command: ShellCommand): readonly string[] =>
  typeof command === 'string' ? [command] : command;

/**
 * Steps share one parent, so they share their input and time limit, and what one leaves running is there for the
 * next. The parent notes each step's number in `progressFile`, and makes way for the last step.
 */
export function shellArgv(command: ShellCommand, progressFile = '/dev/null'): string[] {
  const steps = stepsOf(command);
  if (steps.length === 1) return ['sh', '-c', ...steps];
  const lines = steps.map((_, index) => {
    const start = `sh -c "\${${index + 2}}"`;
    return `echo ${index + 1} 2>/dev/null >"$1"; ${index + 1 < steps.length ? `${start} || exit` : `exec ${start}`}`;
  });
  return ['sh', '-c', lines.join('\n'), 'sh', progressFile, ...steps];
}

export function stepAt(steps: readonly string[], number: number): NonNullable<Exit['step']> {
  const text = steps[number - 1]?.trim().replace(/\s+/g, ' ');
  return {
    name: text ? `step ${number} of ${steps.length} (${clip(text, 80)})` : `one of its ${steps.length} steps`,
    last: number === steps.length,
  };
}

/** A failure in a tool's own words, and in which step. */
export const withStep = ({ step }: Pick<Exit, 'step'>, words: string) =>
  step ? `in ${step.name}: ${words}` : words;

/** Starts a program, or a command of the config. The exit of a list says in which step it ended. */
export async function startCommand(
  host: Pick<JobContext, 'start' | 'tmp'>,
  command: JobCommand | Script,
): Promise<Started> {
  if (!('script' in command)) return host.start(command);
  const { script, ...options } = command;
  const steps = stepsOf(script);
  if (steps.length === 1) return host.start({ ...options, argv: shellArgv(script) });

  const progressFile = join(host.tmp, `.step-${randomUUID()}`);
  const started = await host.start({ ...options, argv: shellArgv(script, progressFile) });
  const exited = started.exited.then(async (exit) => {
    // A step may have emptied the folder.
    const reached = await readFile(progressFile, 'utf8').catch(() => '');
    await rm(progressFile, { force: true }).catch(() => {});
    return exit.code === 0 ? exit : { ...exit, step: stepAt(steps, Number(reached)) };
  });
  return {
    pid: started.pid,
    exited,
    get alive() {
      return started.alive;
    },
    kill: (signal) => started.kill(signal),
    stop: (graceMs) => started.stop(graceMs).then(() => exited),
  };
}

const crashUnderMake =
  /make(?:\[\d+\])?: \*\*\* \[.*\] (Segmentation fault|Abort|Killed|Terminated|Bus error|Illegal instruction|Floating point exception|Trace\/|Error 1(2[4-9]|[3-5]\d)\b).*/;

/** The log names a failed step too, since a failed test or a time-out may take the job's reason. */
export async function runScript(
  host: Pick<JobContext, 'start' | 'tmp' | 'log'>,
  script: Script,
): Promise<Exit> {
  let crash: string | undefined;
  let tail = '';
  const onOutput = (chunk: Buffer) => {
    const text = tail + chunk.toString('latin1');
    crash ??= crashUnderMake.exec(text)?.[0];
    tail = text.slice(-500);
    return (script.onOutput ?? host.log)(chunk);
  };
  const ended = await (await startCommand(host, { ...script, onOutput })).exited;
  const exit = crash && ended.code === 2 ? { ...ended, crash: clip(crash, 200) } : ended;
  if (exit.step) await host.log(`forkwright: ${describeExit(exit)}\n`);
  return exit;
}

/**
 * Whether a process ended in a way that failed tests do not explain. A shell tells of a time-out with 124, of a
 * program that it could not run with 125 to 127, and of a signal with 128 plus its number.
 */
export function endedAbnormally({ code, timedOut, crash }: Exit): boolean {
  return timedOut || crash !== undefined || code === null || (code >= 124 && code < 160);
}

/** Failed tests explain a step's failure. They say nothing of the steps after it, which never ran. */
export const leftStepsOut = ({ step }: Exit) => step?.last === false;
