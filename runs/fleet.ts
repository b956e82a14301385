import { z } from 'zod';
import { everyPool } from '../infra/queue/memory.ts';
import { poolName } from '../jobs/config/common-fields.ts';

/** What a runner says of itself, at its start and every few seconds after. */
export const runnerInfoSchema = z.object({
  name: z.string().min(1).max(200),
  pool: poolName,
  slots: z.int().nonnegative(),
  platform: z.string().max(50),
  version: z.string().max(50),
});

export type RunnerInfo = z.infer<typeof runnerInfoSchema>;

/** Where the server tells a runner to look for work. */
export interface QueueAddress {
  redisUrl: string;
  queuePrefix: string;
}

export const heartbeatEveryMs = 10_000;

/** The runners that have been heard from lately. The server's own slots serve the pool `*`, which is all of them. */
export class Fleet {
  readonly #runners = new Map<string, RunnerInfo & { seenAt: number }>();

  /** A runner with no slots is leaving. */
  heartbeat(runner: RunnerInfo, seenAt = Date.now()): void {
    if (runner.slots === 0) this.#runners.delete(runner.name);
    else this.#runners.set(runner.name, { ...runner, seenAt });
  }

  serves(pool: string): boolean {
    return this.runners.some((runner) => runner.pool === pool || runner.pool === everyPool);
  }

  get runners(): RunnerInfo[] {
    for (const [name, { seenAt }] of this.#runners)
      if (seenAt < Date.now() - 3 * heartbeatEveryMs) this.#runners.delete(name);
    return [...this.#runners.values()].map(({ seenAt: _, ...runner }) => runner);
  }
}
