import type { Database } from '../db/database.ts';
import { storedValue } from '../db/stored-value.ts';
import { newToken } from '../digest.ts';
import { memoryQueue } from './memory.ts';

/** In this process, unless there is a Redis. The stored prefix keeps apart the servers that share one. */
export async function openQueue(url: string | undefined, db: Database, warn: (error: unknown) => void) {
  const name = storedValue<string>(db, '', 'queue prefix');
  const queuePrefix = (await name.get()) ?? `forkwright-${newToken().slice(0, 8)}`;
  await name.set(queuePrefix);
  if (!url) return { queue: memoryQueue(), queuePrefix };
  const { awaitRedis, redisQueue } = await import('./bullmq.ts');
  await awaitRedis(url);
  return { queue: redisQueue({ url, prefix: queuePrefix, warn }), queuePrefix };
}
