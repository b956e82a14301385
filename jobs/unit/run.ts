import { describeExit } from '../../infra/process/start.ts';
import type { JobContext, Outcome } from '../context.ts';
import { runCtest } from './ctest.ts';
import { runGtest } from './gtest.ts';
import type { UnitOptions } from './kind.ts';

export async function run(context: JobContext<UnitOptions>): Promise<Outcome> {
  const exit = context.command && (await context.shell(context.command));
  if (exit && exit.code !== 0)
    return { status: 'failed', reason: `its command ended with ${describeExit(exit)}` };
  const { gtest = [], ctest } = context.options;
  return ctest ? runCtest(context, ctest) : runGtest(context, gtest);
}
