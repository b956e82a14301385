import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue } from '../infra/queue/queue.ts';
import { formatSize } from '../infra/text/size.ts';
import { kindNamed, kinds } from '../jobs/registry.ts';
import { type Claimer, LeaseLost } from '../runs/protocol.ts';
import { Attempt } from './attempt.ts';
import { freeBytes, leastRoom } from './disk.ts';
import type { Site } from './site.ts';

export interface RunnerOptions {
  queue: Queue;
  pool: string;
  slots: number;
  claim: Claimer;
  site: Site;
  warn(error: unknown): void;
  /** While this folder's disk is nearly full, jobs are left to other runners. */
  disk?: string;
}

export interface Runner {
  /** Takes no more jobs, and settles when those in hand have ended. */
  drain(): Promise<void>;
  /** Stops the jobs in hand too. The server gives them to another runner. */
  abandon(reason: string): Promise<void>;
  /** How long it has had nothing to do. */
  idleMs(): number;
}

/** Takes a pool's attempts from the queue and runs them, a few at a time. */
export function startRunner({ queue, pool, slots, claim, site, warn, disk }: RunnerOptions): Runner {
  const taken = new Set<number>();
  const working = new Map<Attempt, Promise<unknown>>();
  /** The last job that must have the machine to itself. */
  let alone: Promise<unknown> = Promise.resolve();
  let busyAt = Date.now();
  let abandoned: string | undefined;
  const giveUp = (attempt: Attempt, reason: string) =>
    attempt.stop({ status: 'error', reason, transient: true });

  let closed = false;
  let resting: Promise<void> | undefined;
  const cramped = () => disk !== undefined && freeBytes(disk) < leastRoom;

  async function rest(): Promise<void> {
    warn(new Error(`${disk} has under ${formatSize(leastRoom)} free. Taking no job until there is room`));
    await consumer.close();
    while (!closed && cramped()) await sleep(1000);
    resting = undefined;
    if (!closed) consumer = consume();
  }

  async function close(): Promise<void> {
    closed = true;
    await (resting ?? consumer.close());
    await Promise.all(working.values());
  }

  async function handle(id: number): Promise<void> {
    await alone;
    if (cramped()) {
      // The ticket is dropped, and the server offers it again.
      resting ??= rest().catch(warn);
      return;
    }
    busyAt = Date.now();
    const claimed = await claim(id);
    if (!claimed) return;
    const attempt = new Attempt(claimed, site);
    if (abandoned) giveUp(attempt, abandoned);
    const { job, origin } = claimed.assignment;
    const kind = kinds.some(({ name }) => name === job.kind) ? kindNamed(job.kind) : undefined;
    const exclusive = kind?.exclusive?.(job.options) || (kind?.ownsTree && origin.trust === 'local');
    // The lowest free slot, so that a quiet runner keeps using its warmest workspace.
    let slot = 0;
    while (taken.has(slot)) slot++;
    taken.add(slot);
    const ended = attempt.run(slot, exclusive ? Promise.all(working.values()) : alone).catch((error) => {
      if (!(error instanceof LeaseLost)) warn(error);
    });
    const tidied = ended
      .then(() => attempt.tidy())
      .catch(warn)
      .then(() => working.delete(attempt));
    working.set(attempt, tidied);
    // Not `ended` alone: a job that is cancelled while it waits ends before the one that it waited for.
    if (exclusive) alone = Promise.all([alone, ended]);
    await ended;
    // Work that did not stop in time may still write to the slot's workspace, so until it ends jobs get another.
    if (attempt.overdue) void attempt.overdue.then(() => taken.delete(slot));
    else taken.delete(slot);
    busyAt = Date.now();
  }

  const consume = () => queue.consume(pool, slots, (id) => handle(id).catch(warn));
  let consumer = consume();
  return {
    idleMs: () => (working.size > 0 ? 0 : Date.now() - busyAt),
    drain: close,
    abandon(reason) {
      abandoned = reason;
      for (const attempt of working.keys()) giveUp(attempt, reason);
      return close();
    },
  };
}
