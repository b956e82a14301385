import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { UsageError } from '../errors.ts';
import { memoize } from '../memoize.ts';
import { findProgram, isExecutable } from '../process/programs.ts';

export interface ContainerCall {
  /** Gets all that it prints. */
  log?(text: string | Uint8Array): unknown;
  signal?: AbortSignal;
  env?: Record<string, string>;
}

export class ContainerToolError extends Error {}

const keptCharacters = 64_000;

/** The line that says what went wrong. Docker follows it with lines on where to find help. */
export function complaintIn(stderr: string): string | undefined {
  const isHelp = (line: string) => /^((Run|See) '.* --help'|Usage: )/.test(line);
  return stderr
    .split('\n')
    .map((line) => line.trim())
    .findLast((line) => line && !isHelp(line));
}

/**
 * Docker or Podman, through its command. It gets our own environment, which no container inherits, and
 * is not a `startProcess`, which would kill the monitors that Podman leaves behind on purpose.
 */
export class ContainerTool {
  name: 'docker' | 'podman' = 'docker';
  /** Root in a container is then our own user outside it. */
  rootless = false;
  /** Of the machine that runs the containers, which may be a virtual one. */
  cores = availableParallelism();

  constructor(readonly program: string) {}

  start(args: readonly string[], { env, signal }: ContainerCall = {}) {
    // Detached, so that Ctrl-C reaches us alone and we stop things in order.
    return spawn(this.program, args, { env: { ...process.env, ...env }, signal, detached: true });
  }

  async call(args: readonly string[], options: ContainerCall = {}) {
    const child = this.start(args, options);
    const printed = { stdout: '', stderr: '' };
    child.stdin.end();
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream].on('data', (chunk: Buffer) => {
        printed[stream] = (printed[stream] + chunk).slice(-keptCharacters);
        options.log?.(chunk);
      });
    }
    const [code] = await once(child, 'close');
    const complaint = complaintIn(printed.stderr) ?? `exit code ${code}`;
    return { ok: code === 0, stdout: printed.stdout.trim(), complaint };
  }

  /** The output of a call that must succeed. */
  async text(args: readonly string[], options?: ContainerCall): Promise<string> {
    const { ok, stdout, complaint } = await this.call(args, options);
    if (!ok) throw new ContainerToolError(`${this.name} ${args[0]} failed: ${complaint}`);
    return stdout;
  }

  /** Kills and removes containers. Safe to call for one that is gone. */
  async remove(containers: readonly string[]): Promise<void> {
    const atOnce = this.name === 'podman' ? ['--time=0'] : [];
    if (containers.length > 0) await this.call(['rm', '--force', '--volumes', ...atOnce, ...containers]);
  }
}

/** The program that `FORKWRIGHT_CONTAINER_ENGINE` names, or else Podman, or else Docker. */
export function containerToolProgram(): string | undefined {
  const chosen = process.env.FORKWRIGHT_CONTAINER_ENGINE;
  if (chosen?.includes('/')) return isExecutable(chosen) ? chosen : undefined;
  return chosen ? findProgram(chosen) : (findProgram('podman') ?? findProgram('docker'));
}

export const findContainerTool = memoize(async () => {
  const program = containerToolProgram();
  if (!program) {
    const wanted = process.env.FORKWRIGHT_CONTAINER_ENGINE || 'Podman or Docker';
    throw new UsageError(`containers need ${wanted}, which is not on this machine's PATH. Install it`);
  }
  const tool = new ContainerTool(program);
  // Some systems install Podman under Docker's name.
  if (/podman/i.test(await tool.text(['--version']))) tool.name = 'podman';
  if (tool.name === 'podman') tool.rootless = process.getuid?.() !== 0;
  else {
    const info = await tool.text(['info', '--format', '{{.NCPU}} {{.SecurityOptions}}']);
    tool.rootless = info.includes('rootless');
    tool.cores = Number.parseInt(info, 10) || tool.cores;
  }
  return tool;
});
