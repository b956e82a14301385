import { describeExit } from '../../infra/process/start.ts';
import type { JobContext, Outcome } from '../context.ts';

export async function run(context: JobContext): Promise<Outcome> {
  const exit = await context.shell(context.command ?? '');
  return exit.code === 0 ? { status: 'passed' } : { status: 'failed', reason: describeExit(exit), exit };
}
