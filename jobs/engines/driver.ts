import type { Exit } from '../../infra/process/start.ts';
import type { JobCommand, JobContext, Needed } from '../context.ts';
import type { Script } from '../processes/shell.ts';

/** What an engine needs of a job. A `JobContext` is one. */
export type EngineHost = Pick<
  JobContext,
  'start' | 'log' | 'env' | 'root' | 'tmp' | 'signal' | 'needs' | 'request' | 'ownNetwork'
>;

/** What is private to one engine. */
export interface EngineResources {
  name: string;
  folder: string;
  data: string;
  /** A `command` engine is given `tcp` and `http`. */
  ports: { tcp: number; http: number; interserver: number };
  /** They are ClickHouse's usual ones, and no other server shares the network. */
  standardPorts?: boolean;
  needs: Needed[];
  /** `--binary`, where it applies to this engine. */
  binary?: string;
  /** More files for ClickHouse's config folder, by path: `config.d/macros.xml`. */
  configFiles?: Record<string, string>;
}

/** What a client connects with. */
export interface Session {
  database?: string;
  settings?: Record<string, string | number | boolean>;
  /** Obey a test file's hints, such as `-- { serverError 395 }`, and print the server's warnings. */
  hints?: boolean;
  /** The test that it serves. */
  test?: { fileName: string; timeoutMs?: number };
  /** The server should ignore `DROP TABLE`, if it can. */
  keepTables?: boolean;
  /** The script sources upstream's shell_config.sh, which adds the address to the client's options itself. */
  shellConfig?: boolean;
  /** That file also puts `CLICKHOUSE_CLIENT` together, from parts that the script may change first. */
  buildsClient?: boolean;
}

export interface Answer {
  /** It exited 0 in time. */
  ok: boolean;
  exit: Exit;
  stdout: Buffer;
  stderr: string;
  /** It printed more than is kept. */
  overflowed: boolean;
}

export type Program = Pick<JobCommand, 'argv'> | Pick<Script, 'script'>;

/** What a driver may ask of the engine that it drives. */
export type Run = (command: JobCommand | Script) => Promise<Answer>;

/** `refused` is the engine's own "no". A crash or a hang is `lost`. */
export type Reply = { output: string } | { refused: string } | { lost: string };

/** What differs between kinds of engine. A job kind asks the driver, and never which kind of engine it has. */
export interface Driver {
  /** For a benchmark's result file. */
  productName?: string;
  /** It reads `configFiles`, and its replicas find each other through ZooKeeper. */
  replicates?: boolean;
  /** The cells of its answers have backslash escapes, and only `\N` is NULL. */
  escapesCells?: boolean;
  /** Finds the engine's own time in what its client prints. */
  elapsedPattern?: string;
  /** Absent for an engine that is only a client, such as `sqlite3`. */
  server?: Program;
  /** The variables by which the server, a client or a test's script finds this engine. */
  variables(session: Session): Record<string, string>;
  client(text: string | Uint8Array, session: Session): Program & Pick<JobCommand, 'stdin'>;
  /** Resolves to why it is not ready, or to nothing when it is. Absent when there is nothing to wait for. */
  probe?(run: Run, timeoutMs: number): Promise<string | undefined>;
  /** Sends a statement without starting a client. */
  send?(statement: string, options: { database: string; timeoutMs: number }): Promise<Reply>;
  /** Times a statement without starting a client. */
  time?(statement: string, options: TimingOptions): Promise<StatementRun>;
  hasTable?(name: string): Promise<boolean>;
  /** The users' tables that keep their data on disk, by names that `readTable` takes. */
  storedTables?(): Promise<string[]>;
  /** Resolves to why it could not be read, if it could not. */
  readTable?(name: string, timeoutMs: number): Promise<string | undefined>;
  /** What the build says of itself, in the words of tests' tags: `asan`, `cpu-x86_64`, `use-ssl`. */
  buildFlags?(): Promise<string[]>;
  /** Makes the tables in which it logs, which tests expect to find. */
  flushLogs?(): Promise<unknown>;
  /** A test's output without what is peculiar to this machine and server. */
  portable?(output: string): string;
  dropCaches?(): Promise<unknown>;
  /** The bytes that its tables take, or 0 if it cannot say. */
  dataSize?(): Promise<number>;
  createDatabase?(name: string): Promise<unknown>;
  dropDatabase?(name: string): Promise<unknown>;
  /** Lines of a name, white space and a default. */
  listSettings?(run: Run): Promise<string> | undefined;
  /** The changes of defaults that the engine itself declares: lines that start with a setting's name and a tab. */
  settingsHistory?(): Promise<string[]>;
  /** The queries that the server is still working on. */
  runningQueries?(): Promise<string[]>;
  killRandomQuery?(): Promise<unknown>;
}

/** `engine`: as it says itself. `output`: ClickHouse's `elapsed`, which starts after analysis. `outside`: as we see it. */
export type Clock = 'engine' | 'output' | 'outside';

export interface TimingOptions {
  settings?: Record<string, string>;
  /** Statements of one session see each other's `SET` and temporary tables. */
  session?: string;
  timeoutMs: number;
  signal: AbortSignal;
}

export interface TimedRun {
  /** In milliseconds. */
  times: Partial<Record<Clock, number>> & { outside: number };
  /** Those that are better than `outside` for this run, the best first. */
  clocks: Clock[];
  /** What a reader of the result should know about these times. */
  caveat?: string;
  /** A line for each row. Undefined when it was too large to keep. */
  answer(): string | undefined;
}

export interface FailedRun {
  error: string;
  /** The engine may still be working on it. */
  timedOut?: boolean;
}

/** One timed run of a statement. */
export type StatementRun = TimedRun | FailedRun;
