import { spawn } from 'node:child_process';
import { hasCode, UsageError } from '../errors.ts';

export interface GitOptions {
  stdin?: string | Uint8Array;
  env?: Record<string, string>;
  /** Exit codes besides 0 that are answers and not failures. */
  allow?: number[];
  signal?: AbortSignal;
}

export class GitError extends Error {
  constructor(
    args: readonly string[],
    readonly stderr: string,
  ) {
    super(`git ${args.find((arg) => /^[a-z-]+$/.test(arg) && arg[0] !== '-')} failed: ${stderr.trim()}`);
  }
}

/** Set when we are run from a git hook, and would point every call at the hook's repository. */
const inheritedLocation = /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|COMMON_DIR|PREFIX)$/;

export function gitEnvironment(): Record<string, string> {
  const inherited = Object.entries(process.env).filter(([name]) => !inheritedLocation.test(name));
  return { ...Object.fromEntries(inherited), LC_ALL: 'C', GIT_TERMINAL_PROMPT: '0', GIT_OPTIONAL_LOCKS: '0' };
}

/** Settings for one call, passed so that they show neither in its arguments nor in a file. */
export function configEnvironment(settings: Record<string, string>): Record<string, string> {
  const entries = Object.entries(settings);
  return Object.fromEntries([
    ['GIT_CONFIG_COUNT', String(entries.length)],
    ...entries.flatMap(([key, value], index) => [
      [`GIT_CONFIG_KEY_${index}`, key],
      [`GIT_CONFIG_VALUE_${index}`, value],
    ]),
  ]);
}

/**
 * One repository, bare or not. Plumbing is spawned directly, because it needs standard input, exit codes
 * and raw bytes; simple-git does the talking to remotes (see remote.ts).
 */
export class Git {
  readonly folder: string;
  readonly #env: Record<string, string>;

  constructor(folder: string, env: Record<string, string> = {}) {
    this.folder = folder;
    this.#env = env;
  }

  /** The same repository, with more variables in every call. */
  with(env: Record<string, string>): Git {
    return new Git(this.folder, { ...this.#env, ...env });
  }

  run(args: readonly string[], options: GitOptions = {}): Promise<{ code: number; stdout: Buffer }> {
    return new Promise((resolve, reject) => {
      const env = { ...gitEnvironment(), ...this.#env, ...options.env };
      const child = spawn('git', ['-C', this.folder, ...args], { env, signal: options.signal });
      const [stdout, stderr]: [Buffer[], Buffer[]] = [[], []];
      child.stdout.on('data', (chunk) => stdout.push(chunk));
      child.stderr.on('data', (chunk) => stderr.push(chunk));
      child.stdin.on('error', () => {}); // git may exit without reading; its exit code tells why.
      child.stdin.end(options.stdin);
      child.on('error', (error) =>
        reject(hasCode(error, 'ENOENT') ? new UsageError('git is not installed, or not on PATH.') : error),
      );
      child.on('close', (code, signal) => {
        if (code !== null && (code === 0 || options.allow?.includes(code))) {
          resolve({ code, stdout: Buffer.concat(stdout) });
        } else reject(new GitError(args, Buffer.concat(stderr).toString() || `ended with ${signal ?? code}`));
      });
    });
  }

  /** The output, less its last newline. */
  async text(args: readonly string[], options?: GitOptions): Promise<string> {
    return (await this.run(args, options)).stdout.toString().replace(/\n$/, '');
  }

  /** The records of a command run with `-z`. */
  async records(args: readonly string[], options?: GitOptions): Promise<string[]> {
    return (await this.run(args, options)).stdout.toString().split('\0').filter(Boolean);
  }

  /** The object id of a revision, such as `main^{commit}` or `HEAD:docs`, if there is one. */
  async resolve(revision: string): Promise<string | undefined> {
    const args = ['rev-parse', '--verify', '--quiet', '--end-of-options', revision];
    return (await this.text(args, { allow: [1] })) || undefined;
  }

  async isAncestor(ancestor: string, descendant: string): Promise<boolean> {
    const args = ['merge-base', '--is-ancestor', '--end-of-options', ancestor, descendant];
    return (await this.run(args, { allow: [1] })).code === 0;
  }
}

export interface Worktree {
  git: Git;
  root: string;
  /** This work tree's own git folder. */
  gitFolder: string;
  /** The git folder that all work trees of the repository share. */
  commonFolder: string;
}

/** The lines of `git rev-parse` in the folder where a person ran a command, which must be in such a `place`. */
export async function locate(
  folder: string,
  place: 'work tree' | 'repository',
  flags: string[],
): Promise<string[]> {
  const answer = await new Git(folder).text(['rev-parse', ...flags]).catch((error) => {
    if (!(error instanceof GitError)) throw error;
    const cause = error.stderr.trim().replace(/^fatal: /, '');
    throw new UsageError(`${folder} is not in a git ${place} (${cause}). Run this in your repository.`);
  });
  return answer.split('\n');
}

/** The work tree that holds this folder. */
export async function findWorktree(folder: string): Promise<Worktree> {
  const flags = ['--path-format=absolute', '--show-toplevel', '--git-dir', '--git-common-dir'];
  const [root = '', gitFolder = '', commonFolder = ''] = await locate(folder, 'work tree', flags);
  return { git: new Git(root), root, gitFolder, commonFolder };
}
