import PQueue from 'p-queue';
import type { Queue, Ticket } from './queue.ts';

/** Consuming this pool takes the tickets of all pools. */
export const everyPool = '*';

/** The queue of a single process. Each pool has one consumer at most. */
export function memoryQueue(): Queue {
  const waiting = new Map<number, Ticket>();
  const consumers = new Map<string, { workers: PQueue; handle(id: number): Promise<void> }>();

  function offer(tickets: readonly Ticket[]) {
    // The first ticket added to idle workers starts at once, so the most urgent must come first.
    for (const { id, pool, priority } of tickets.toSorted((a, b) => a.priority - b.priority)) {
      const consumer = consumers.get(pool) ?? consumers.get(everyPool);
      const deliver = async () => {
        if (waiting.delete(id)) await consumer?.handle(id);
      };
      consumer?.workers.add(deliver, { priority: -priority }).catch(() => {});
    }
  }

  async function stopConsumer(pool: string) {
    const workers = consumers.get(pool)?.workers;
    consumers.delete(pool);
    workers?.clear();
    await workers?.onIdle();
  }

  return {
    async add(tickets) {
      const fresh = tickets.filter(({ id }) => !waiting.has(id));
      for (const ticket of fresh) waiting.set(ticket.id, ticket);
      offer(fresh);
    },
    consume(pool, slots, handle) {
      consumers.set(pool, { workers: new PQueue({ concurrency: slots }), handle });
      offer([...waiting.values()].filter((ticket) => pool === everyPool || ticket.pool === pool));
      return { close: () => stopConsumer(pool) };
    },
    async close() {
      await Promise.all([...consumers.keys()].map(stopConsumer));
    },
  };
}
