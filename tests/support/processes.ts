import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url));
export const cli = `${projectRoot}dist/cli.js`;

/** No setting of the machine's reaches a test's git, and no credential its commands. */
export const cleanEnv = {
  PATH: process.env.PATH,
  HOME: process.env.HOME,
  GIT_CONFIG_GLOBAL: `${projectRoot}tests/support/gitconfig`,
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_AUTHOR_NAME: 'test',
  GIT_AUTHOR_EMAIL: 'test@example.com',
  GIT_COMMITTER_NAME: 'test',
  GIT_COMMITTER_EMAIL: 'test@example.com',
};

export type Launched = ReturnType<typeof launch>;

/** A child whose output can be read while it runs. */
export function launch(
  argv: string[],
  options: { cwd?: string; env?: object; user?: { uid: number; gid: number } } = {},
) {
  const env = { ...cleanEnv, ...options.env };
  const child = spawn(argv[0], argv.slice(1), {
    ...options.user,
    cwd: options.cwd,
    env,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
      child.emit('output');
    });
  }
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));

  return {
    child,
    output,
    ended,
    /** The first match in what it prints. Fails when it ends first. */
    printed(pattern: RegExp): Promise<RegExpExecArray> {
      return new Promise((resolve, reject) => {
        const look = () => {
          const match = pattern.exec(`${output.stdout}\n${output.stderr}`);
          if (!match) return;
          child.off('output', look);
          resolve(match);
        };
        child.on('output', look);
        look();
        ended.then(
          () => reject(new Error(`Ended without ${pattern}:\n${output.stdout}${output.stderr}`)),
          reject,
        );
      });
    },
    async stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      child.kill('SIGCONT');
      return ended;
    },
  };
}

/** False for a process that has ended, even if nobody has reaped it. */
export function isAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
