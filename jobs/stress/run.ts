import type { JobContext, Outcome } from '../context.ts';
import { startEngine } from '../engines/engine.ts';
import { runSetup } from '../stateless/execute.ts';
import { chooseSeed } from '../suites/random.ts';
import { checkHealth, outcomeOf } from './health.ts';
import type { StressOptions } from './kind.ts';
import { applyLoad, assertLoaded, loadTests } from './load.ts';

export async function run(context: JobContext<StressOptions>): Promise<Outcome> {
  const { options } = context;
  const tests = loadTests(context, options.tests);
  const seed = chooseSeed(context);
  const engine = await startEngine(context, options.engine, { alone: true });
  await runSetup(context, engine, options.setup);
  const load = await applyLoad(context, engine, { tests, seed });
  const outcome = outcomeOf(context, await checkHealth(context, engine, load), { engines: [engine], seed });
  if (outcome.status === 'passed') assertLoaded(load);
  return outcome;
}
