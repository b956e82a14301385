/** The largest priority that every queue can hold. A smaller number goes first. */
export const lastPriority = 2 ** 21 - 1;

export interface Ticket {
  /** An attempt's id. The queue carries nothing else: the database is the truth. */
  id: number;
  pool: string;
  /** From 1 to `lastPriority`. */
  priority: number;
}

/** A ticket may be delivered twice or lost; claiming and reconciling make up for both. */
export interface Queue {
  /** Adding a ticket that is already waiting does nothing. */
  add(tickets: readonly Ticket[]): Promise<void>;
  /**
   * Hands a pool's tickets to `handle`, at most `slots` at a time. A ticket is spent however `handle` ends.
   * `close` takes no more tickets, and settles when those in hand are done.
   */
  consume(pool: string, slots: number, handle: (id: number) => Promise<void>): { close(): Promise<void> };
  close(): Promise<void>;
}
