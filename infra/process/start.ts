import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync } from 'node:fs';
import { messageOf } from '../errors.ts';
import { descendants, type Lineage, signalProcess } from './descendants.ts';
import { guard, ownMark } from './guardian.ts';
import { openInput, openPipe } from './pipes.ts';

export interface Command {
  argv: readonly string[];
  cwd: string;
  /** The whole environment: nothing is inherited. */
  env: Record<string, string>;
  stdin?: string | Uint8Array;
  /** Gets standard output, and standard error too, in order, unless `onStderr` is given. A promise holds the child back. */
  onOutput?: (chunk: Buffer) => unknown;
  onStderr?: (chunk: Buffer) => unknown;
  /** Stops the process when it fires. */
  signal?: AbortSignal;
  timeoutMs?: number;
}

export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
  timedOut: boolean;
  durationMs: number;
  /** Where a list of steps failed. Unless that was the `last`, some were never run. */
  step?: { name: string; last: boolean };
  /** What `make` said of a program that ended abnormally. Its own exit code is always 2. */
  crash?: string;
}

export interface Started {
  pid: number;
  /** Settles when the process has ended, all it started has been killed, and its output has been read. */
  exited: Promise<Exit>;
  /** False from the moment the process itself ends, which is before `exited` settles. */
  readonly alive: boolean;
  /** Signals the process and all that it started. */
  kill(signal: NodeJS.Signals): void;
  /** SIGTERM, then SIGKILL when the grace has passed. */
  stop(graceMs?: number): Promise<Exit>;
}

const defaultGraceMs = 3000;
/** For a `tee` or the like, still passing on the last of the output when its parent exits. */
const lastWordsMs = 250;

async function within(ms: number, promise: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([promise, new Promise((resolve) => (timer = setTimeout(resolve, ms)))]);
  clearTimeout(timer);
}

async function listen(receive: (chunk: Buffer) => unknown) {
  const { reader, descriptor } = await openPipe();
  let held: Promise<unknown> | undefined;
  reader.on('data', (chunk: Buffer) => {
    const answer = receive(chunk);
    if (!(answer instanceof Promise)) return;
    reader.pause();
    const resume = () => {
      held = undefined;
      reader.resume();
    };
    held = answer.then(resume, resume);
  });
  reader.on('error', () => reader.destroy());
  const closed = new Promise((resolve) => reader.once('close', resolve));
  /** Reads what is left. A writer that could not be found and killed may hold the pipe open for ever. */
  async function drain() {
    for (let round = 0; round < 3 && !reader.closed; round++) {
      await held;
      await within(300, closed);
    }
    reader.destroy();
  }
  return { descriptor, closed, drain };
}

/** Starts a process in a group of its own. Nothing that it starts outlives it. */
export async function startProcess(command: Command): Promise<Started> {
  const { argv, cwd } = command;
  const mark = `${ownMark}_${randomBytes(6).toString('hex')}`;
  const input = command.stdin === undefined ? undefined : openInput(command.stdin);
  const output = await listen(command.onOutput ?? (() => {}));
  const errors = command.onStderr ? await listen(command.onStderr) : output;
  const pipes = [...new Set([output, errors])];

  const started = performance.now();
  const releaseMark = guard(mark);
  let child: ChildProcess;
  let release: () => void;
  try {
    child = spawn(argv[0] ?? '', argv.slice(1), {
      cwd,
      env: { ...command.env, [mark]: '1' },
      detached: true,
      stdio: [input ?? 'ignore', output.descriptor, errors.descriptor],
    });
    // With no id it has failed to start, and this rejects with the cause.
    if (child.pid === undefined) await once(child, 'spawn');
    release = guard(child.pid as number);
  } catch (error) {
    throw new Error(`could not start ${argv[0]} in ${cwd}: ${messageOf(error)}`, { cause: error });
  } finally {
    releaseMark();
    for (const pipe of pipes) closeSync(pipe.descriptor);
    if (input !== undefined) closeSync(input);
  }

  const lineage: Lineage = { leader: child.pid as number, mark, startedAt: Date.now() };
  const signalled = new Set<number>();
  const timers: NodeJS.Timeout[] = [];
  let [alive, over, timedOut] = [true, false, false];

  function kill(signal: NodeJS.Signals): number {
    if (over) return 0;
    // Looked up first: a child that dropped its mark is known only by its parent, who is about to die.
    const found = descendants(lineage);
    signalProcess(-lineage.leader, signal);
    for (const pid of found) signalled.add(pid);
    for (const pid of signalled) {
      // The leader has had it through its group, and many servers take a second SIGTERM as "quit at once".
      if (pid !== lineage.leader && !signalProcess(pid, signal)) signalled.delete(pid);
    }
    return found.length;
  }

  function stop(graceMs = defaultGraceMs) {
    if (alive) {
      kill('SIGTERM');
      timers.push(setTimeout(() => kill('SIGKILL'), graceMs));
    }
    return exited;
  }
  const onAbort = () => void stop();

  const exited = once(child, 'exit').then(async ([code, signal]): Promise<Exit> => {
    const durationMs = performance.now() - started;
    alive = false;
    for (const timer of timers) clearTimeout(timer);
    command.signal?.removeEventListener('abort', onAbort);
    await within(lastWordsMs, Promise.all(pipes.map((pipe) => pipe.closed)));
    for (let round = 0; round < 100 && kill('SIGKILL') > 0; round++) await within(10, new Promise(() => {}));
    over = true;
    release();
    await Promise.all(pipes.map((pipe) => pipe.drain()));
    return { code, signal, timedOut, durationMs };
  });

  if (command.timeoutMs !== undefined) {
    timers.push(
      setTimeout(() => {
        timedOut = true;
        void stop();
      }, command.timeoutMs),
    );
  }
  if (command.signal?.aborted) onAbort();
  else command.signal?.addEventListener('abort', onAbort, { once: true });

  return {
    pid: lineage.leader,
    exited,
    get alive() {
      return alive;
    },
    kill,
    stop,
  };
}

/** `exit code 3`, `killed by SIGSEGV in step 2 of 3 (make check)`. */
export function describeExit(exit: Pick<Exit, 'code' | 'signal' | 'step' | 'crash'>): string {
  const how = exit.signal
    ? `killed by ${exit.signal}`
    : `exit code ${exit.code}${exit.crash ? ` (${exit.crash})` : ''}`;
  return exit.step ? `${how} in ${exit.step.name}` : how;
}
