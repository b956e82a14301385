import { UsageError } from '../../infra/errors.ts';
import { parseDuration } from '../../infra/text/duration.ts';
import { parseSize } from '../../infra/text/size.ts';

export interface Limits {
  /** Since it was last made or taken from the cache. */
  ageMs: number;
  bytes: number;
}

export const serverLimits = { age: '30d', size: '200GB' };

export function limitsOf(env: NodeJS.ProcessEnv, usual: { age: string; size: string }): Limits {
  const [age, size] = [env.FORKWRIGHT_KEEP_AGE || usual.age, env.FORKWRIGHT_KEEP_SIZE || usual.size];
  const limits = { ageMs: parseDuration(age), bytes: parseSize(size) };
  if (Number.isNaN(limits.ageMs))
    throw new UsageError(`FORKWRIGHT_KEEP_AGE is "${age}", which is not a duration such as "30d".`);
  if (Number.isNaN(limits.bytes))
    throw new UsageError(`FORKWRIGHT_KEEP_SIZE is "${size}", which is not a size such as "200GB".`);
  return limits;
}
