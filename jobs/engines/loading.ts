import { describeExit } from '../../infra/process/start.ts';
import type { ShellCommand } from '../config/fields.ts';
import { type JobContext, JobFailure } from '../context.ts';
import type { Engine } from './engine.ts';

/** Runs the user's command that puts a data set into an engine. Its output goes to the log. */
export async function loadData(
  context: Pick<JobContext, 'shell'>,
  engine: Engine,
  script: ShellCommand,
  env: Record<string, string> = {},
): Promise<void> {
  const exit = await context.shell(script, { env: { ...engine.variables(), ...env } });
  if (exit.code !== 0) throw new JobFailure(`"load" ended with ${describeExit(exit)} on ${engine.title}`);
}
