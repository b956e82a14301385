import { type JobContext, JobError, type Outcome } from '../context.ts';
import type { PraktikaOptions } from './kind.ts';

export async function run(context: JobContext<PraktikaOptions>): Promise<Outcome> {
  throw new JobError(`this Forkwright cannot run praktika's job "${context.name}"`);
}
