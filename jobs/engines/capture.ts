import { describeExit } from '../../infra/process/start.ts';
import type { JobCommand } from '../context.ts';
import { type Script, startCommand, withStep } from '../processes/shell.ts';
import type { Answer, EngineHost } from './driver.ts';

const [mostOutput, mostErrors] = [64 << 20, 1 << 20];

/** Runs a process to its end, and keeps what it prints. One that prints without end is stopped. */
export async function capture(
  host: Pick<EngineHost, 'start' | 'tmp'>,
  command: JobCommand | Script,
): Promise<Answer> {
  const [output, errors]: [Buffer[], Buffer[]] = [[], []];
  let [printed, complained] = [0, 0];
  const started = await startCommand(host, {
    ...command,
    onOutput(chunk) {
      printed += chunk.length;
      if (printed <= mostOutput) output.push(chunk);
      else if (printed - chunk.length <= mostOutput) void started.stop();
    },
    onStderr(chunk) {
      if (complained < mostErrors) errors.push(chunk);
      complained += chunk.length;
    },
  });
  const exit = await started.exited;
  const overflowed = printed > mostOutput;
  const ok = exit.code === 0 && !exit.timedOut && !overflowed;
  return { ok, exit, overflowed, stdout: Buffer.concat(output), stderr: Buffer.concat(errors).toString() };
}

/** Why it failed, in one line, if it did. */
export function failureOf({ ok, exit, stderr }: Answer): string | undefined {
  const [said] = stderr.trim().split('\n', 1);
  return ok ? undefined : said ? withStep(exit, said) : describeExit(exit);
}
