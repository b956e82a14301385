import { type SimpleGit, simpleGit } from 'simple-git';
import { configEnvironment, GitError, gitEnvironment } from './git.ts';
import { type OnProgress, progressLines, withoutProgress } from './progress.ts';

export interface Remote {
  url: string;
  /** Sent as a Basic password, to this URL alone. It shows in no argument and no file. */
  token?: string;
}

/** A remote by its URL, or by its name in a person's repository, which is reached with their own settings and credentials. */
type Target = Remote | string;

export interface FetchOptions {
  prune?: boolean;
  signal?: AbortSignal;
  onProgress?: OnProgress;
}

const addressOf = (target: Target) => (typeof target === 'string' ? target : target.url);

function environmentFor(target: Target): Record<string, string> {
  if (typeof target === 'string') return { GIT_TERMINAL_PROMPT: process.stdin.isTTY ? '1' : '0' };
  const basic = Buffer.from(`x-access-token:${target.token}`).toString('base64');
  return configEnvironment({
    ...(target.token && { [`http.${target.url}.extraHeader`]: `Authorization: Basic ${basic}` }),
    // Gives up on a connection that has gone silent.
    'http.lowSpeedLimit': '1',
    'http.lowSpeedTime': '300',
    'credential.helper': '',
  });
}

function connect(target: Target, folder: string, { signal, onProgress }: FetchOptions = {}): SimpleGit {
  const env = { ...gitEnvironment(), ...environmentFor(target) };
  return simpleGit({
    baseDir: folder,
    abort: signal,
    progress: onProgress && progressLines(onProgress),
    allowEnvironment: Object.keys(env),
    allowConfig: Object.entries(env).flatMap(([name, key]) =>
      name.startsWith('GIT_CONFIG_KEY_') ? key : [],
    ),
    // A person's `git -c` reaches a command that an alias starts, in a variable that simple-git would refuse.
    unsafe: { allowUnsafeConfigEnvCount: typeof target === 'string' },
    // Left alone, simple-git takes a failure that printed nothing for a success.
    errors: (error, { exitCode, stdOut, stdErr }) =>
      exitCode === 0 ? error : Buffer.concat([...stdOut, ...stdErr, Buffer.from(`(exit code ${exitCode})`)]),
  }).env(env);
}

const failureOf = (command: string) => (error: Error) => {
  throw new GitError([command], withoutProgress(error.message));
};

// simple-git puts the flags that it wants last, where `--` would make refspecs of them. So they are named here.

export async function fetchFrom(
  target: Target,
  folder: string,
  refspecs: string[],
  options: FetchOptions = {},
): Promise<void> {
  // Verbose, because simple-git lingers after a command that prints nothing.
  const flags = ['--verbose', '--no-tags', '--no-write-fetch-head'];
  if (options.prune) flags.push('--prune');
  if (options.onProgress) flags.push('--progress');
  await connect(target, folder, options)
    .fetch([...flags, '--', addressOf(target), ...refspecs])
    .catch(failureOf('fetch'));
}

/** A refusal is a `GitError`, whose `stderr` has git's `--porcelain` line for each ref and what the remote said. */
export async function pushTo(
  remote: Remote,
  folder: string,
  refspecs: string[],
  flags: string[],
): Promise<void> {
  await connect(remote, folder)
    .push(['--verbose', '--porcelain', ...flags, '--', remote.url, ...refspecs])
    .catch(failureOf('push'));
}

/** The commit of each of the remote's branches and tags. */
export async function listRemote(remote: Remote, folder: string) {
  const listing = await connect(remote, folder)
    .listRemote(['--heads', '--tags', '--', remote.url])
    .catch(failureOf('ls-remote'));
  const [heads, tags] = [new Map<string, string>(), new Map<string, string>()];
  // An annotated tag is listed twice, and the second line has its commit.
  for (const [, id = '', kind, ref = ''] of listing.matchAll(
    /^(\w+)\trefs\/(heads|tags)\/(.+?)(?:\^\{\})?$/gm,
  ))
    (kind === 'tags' ? tags : heads).set(ref, id);
  return { heads, tags };
}
