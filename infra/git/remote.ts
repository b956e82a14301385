import { simpleGit } from 'simple-git';
import { configEnvironment, GitError, gitEnvironment } from './git.ts';

export interface Remote {
  url: string;
  /** Sent as a Basic password, to this URL alone. It shows in no argument and no file. */
  token?: string;
}

/** Runs `git fetch`, `push` or `ls-remote` in a repository. The arguments name the remote by its URL. */
export async function talkTo(
  remote: Remote,
  folder: string,
  args: string[],
  signal?: AbortSignal,
): Promise<string> {
  const basic = Buffer.from(`x-access-token:${remote.token}`).toString('base64');
  const settings = {
    ...(remote.token && { [`http.${remote.url}.extraHeader`]: `Authorization: Basic ${basic}` }),
    // Gives up on a connection that has gone silent.
    'http.lowSpeedLimit': '1',
    'http.lowSpeedTime': '300',
    'credential.helper': '',
  };
  const env = { ...gitEnvironment(), ...configEnvironment(settings) };
  const git = simpleGit({
    baseDir: folder,
    abort: signal,
    allowEnvironment: Object.keys(env),
    allowConfig: Object.keys(settings),
    // Left alone, simple-git takes a failure that printed nothing for a success.
    errors: (error, { exitCode, stdOut, stdErr }) =>
      exitCode === 0 ? error : Buffer.concat([...stdOut, ...stdErr, Buffer.from(`(exit code ${exitCode})`)]),
  });
  try {
    return await git.env(env).raw(args);
  } catch (error) {
    throw new GitError(args, (error as Error).message);
  }
}
