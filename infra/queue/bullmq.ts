import { Queue as BullQueue, type Job, WaitingError, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { messageOf, UsageError } from '../errors.ts';
import { retry } from '../retry.ts';
import type { Queue, Ticket } from './queue.ts';

export interface RedisQueueOptions {
  url: string;
  /** Keeps apart the queues of servers that share a Redis. */
  prefix: string;
  warn(error: unknown): void;
}

/** Fails at once, with the reason, when there is no Redis at this URL. Gives the fields of its `INFO`. */
export async function checkRedis(url: string): Promise<Record<string, string | undefined>> {
  if (!/^rediss?:\/\//.test(url) || !URL.canParse(url)) {
    throw new UsageError('REDIS_URL is not a URL such as redis://127.0.0.1:6379.');
  }
  const redis = new Redis(url, { lazyConnect: true, retryStrategy: () => null, connectTimeout: 5000 });
  let cause: unknown;
  redis.on('error', (error) => (cause ??= error));
  try {
    await redis.connect();
    const fields = (await redis.info()).matchAll(/^(\w+):(.*)$/gm);
    return Object.fromEntries([...fields].map(([, name, value]) => [name, value]));
  } catch (error) {
    throw new UsageError(`Redis at ${new URL(url).host} does not answer: ${messageOf(cause ?? error)}.`);
  } finally {
    redis.disconnect();
  }
}

/** As `checkRedis`, but a Redis that is just starting gets five seconds. */
export async function awaitRedis(url: string): Promise<void> {
  await retry(() => checkRedis(url), {
    withinMs: 5000,
    when: (error) => /ECONNREFUSED|ECONNRESET|EPIPE|Connection is closed|LOADING/.test(messageOf(error)),
    waitMs: () => 200,
  });
}

/** A BullMQ queue for each pool. */
export function redisQueue({ url, prefix, warn }: RedisQueueOptions): Queue {
  const connection = new Redis(url, {
    maxRetriesPerRequest: null,
    // A connection that dies without a word would leave a runner idle for good. No command blocks for over 10 s.
    socketTimeout: 20_000,
    retryStrategy: (tries) => Math.min(tries * 100, 2000),
  });
  const queues = new Map<string, BullQueue>();
  const workers = new Set<Worker>();
  let warnedAt = 0;
  /** While Redis is away, every try at reconnecting is an error. */
  const warnSeldom = (error: unknown) => {
    if (Date.now() - warnedAt < 10_000) return;
    warnedAt = Date.now();
    warn(new Error(`Redis: ${messageOf(error)}`));
  };
  connection.on('error', warnSeldom);
  const nameOf = (pool: string) => `pool-${pool}`;

  function queueOf(pool: string): BullQueue {
    const queue =
      queues.get(pool) ?? new BullQueue(nameOf(pool), { connection, prefix }).on('error', warnSeldom);
    queues.set(pool, queue);
    return queue;
  }

  const jobOf = ({ id, priority }: Ticket) => ({
    name: 'attempt',
    data: { id },
    opts: { jobId: `attempt-${id}`, priority, removeOnComplete: true, removeOnFail: true },
  });

  return {
    async add(tickets) {
      // Nothing piles up in memory while Redis is away: the reconciler offers the tickets again.
      if (connection.status === 'reconnecting') return;
      const urgentFirst = tickets.toSorted((a, b) => a.priority - b.priority);
      for (const pool of new Set(tickets.map((ticket) => ticket.pool))) {
        await queueOf(pool).addBulk(urgentFirst.filter((ticket) => ticket.pool === pool).map(jobOf));
      }
    },
    consume(pool, slots, handle) {
      const inHand = new Set<Promise<void>>();
      const work = async (job: Job<{ id: number }>, token?: string) => {
        // A free slot that was already waiting on Redis gets one more ticket after the pause.
        if (worker.isPaused()) {
          await job.moveToWait(token);
          throw new WaitingError();
        }
        const handled = handle(job.data.id).catch(() => {});
        inHand.add(handled);
        await handled;
        inHand.delete(handled);
      };
      // A ticket that a dead runner took and never claimed comes back when its lock runs out.
      const timing = { lockDuration: 15_000, stalledInterval: 5000, runRetryDelay: 1000 };
      const worker: Worker = new Worker(nameOf(pool), work, {
        connection,
        prefix,
        concurrency: slots,
        ...timing,
      });
      workers.add(worker.on('error', warnSeldom));
      return {
        async close() {
          await worker.pause(true);
          while (inHand.size > 0) await Promise.all(inHand);
          await worker.close(connection.status !== 'ready');
        },
      };
    },
    async close() {
      await Promise.all([...workers].map((worker) => worker.close(true)));
      connection.disconnect();
    },
  };
}
