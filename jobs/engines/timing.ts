/** `engine`: as it says itself. `output`: ClickHouse's `elapsed`, which starts after analysis. `outside`: as we see it. */
export type Clock = 'engine' | 'output' | 'outside';

export interface LapOptions {
  settings?: Record<string, string>;
  /** Statements of one session see each other's `SET` and temporary tables. */
  session?: string;
  timeoutMs: number;
  signal: AbortSignal;
}

export interface GoodLap {
  /** In milliseconds. */
  times: Partial<Record<Clock, number>> & { outside: number };
  /** Those that are better than `outside` for this run, the best first. */
  clocks: Clock[];
  /** What a reader of the result should know about these times. */
  caveat?: string;
  /** A line for each row. Undefined when it was too large to keep. */
  answer(): string | undefined;
}

export interface BadLap {
  error: string;
  /** The engine may still be working on it. */
  timedOut?: boolean;
}

/** One timed run of a statement. */
export type Lap = GoodLap | BadLap;
