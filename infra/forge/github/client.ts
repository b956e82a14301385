import { createAppAuth } from '@octokit/auth-app';
import { Octokit } from '@octokit/rest';
import { UsageError } from '../../errors.ts';
import { version } from '../../installation.ts';
import { memoize } from '../../memoize.ts';
import { retry } from '../../retry.ts';
import { Pacer } from './pacer.ts';
import type { GitHubSettings } from './settings.ts';

/** One repository on GitHub. The calls themselves are functions in the files beside this one, by subject. */
export interface GitHub {
  /** `owner/name`, as last known. */
  name: string;
  /** To spread into a call's parameters. */
  at: { owner: string; repo: string };
  rest: Octokit;
  isApp: boolean;
  pacer: Pacer;
  /** Who our comments and pull requests are from. */
  login(): Promise<string>;
  /** For git. Ask each time, since an App's token lasts an hour. */
  token(): Promise<string>;
  /** Follows a rename or a transfer: to the new name, or to the id while that name is not known. */
  relocate(to: string | number): void;
}

/** The HTTP status of a refusal by GitHub. */
export function statusOf(error: unknown): number | undefined {
  return error instanceof Error && 'status' in error && typeof error.status === 'number'
    ? error.status
    : undefined;
}

/** For `.catch()`: these statuses give `undefined`, and any other failure is thrown on. */
export function ifStatus(...statuses: number[]): (error: unknown) => undefined {
  return (error) => {
    if (statuses.includes(statusOf(error) ?? 0) && pauseAskedBy(error) === undefined) return undefined;
    throw error;
  };
}

/** How long to wait, when the error is a rate limit and not a refusal for good. */
export function pauseAskedBy(error: unknown): number | undefined {
  const status = statusOf(error);
  if (status !== 403 && status !== 429) return undefined;
  const { message, response } = error as Error & {
    response?: { headers: Record<string, string | undefined> };
  };
  const headers = response?.headers ?? {};
  if (headers['retry-after']) return (Number(headers['retry-after']) || 0) * 1000;
  if (headers['x-ratelimit-remaining'] === '0' && headers['x-ratelimit-reset']) {
    return Math.max(1000, Number(headers['x-ratelimit-reset']) * 1000 - Date.now());
  }
  return status === 429 || /rate limit|abuse/i.test(message) ? 60_000 : undefined;
}

const readTries = 3;
const answerWithinMs = 30_000;
const silent = { debug() {}, info() {}, warn() {}, error() {} };

/** Reads are tried again. A write never is, since it may have taken effect: the reconciler looks first. */
function octokit({ apiUrl }: GitHubSettings, pacer: Pacer, token: () => Promise<string>): Octokit {
  const rest = new Octokit({ baseUrl: apiUrl, userAgent: `forkwright/${version}`, log: silent });
  rest.hook.wrap('request', async (request, options) => {
    const send = async () => {
      options.headers.authorization = `Bearer ${await token()}`;
      options.headers['x-github-api-version'] = '2022-11-28';
      // An upload takes as long as it takes.
      if (!('data' in options))
        options.request = { ...options.request, signal: AbortSignal.timeout(answerWithinMs) };
      try {
        const response = await request(options);
        const [remaining, limit] = [
          response.headers['x-ratelimit-remaining'],
          response.headers['x-ratelimit-limit'],
        ];
        if (remaining && limit) pacer.budget = { remaining: Number(remaining), limit: Number(limit) };
        return response;
      } catch (error) {
        pacer.pause(pauseAskedBy(error) ?? 0);
        throw error;
      }
    };
    // An upload waits for its turn, but holds up no verdict while its bytes travel.
    if ('data' in options) return pacer.write(async () => {}).then(send);
    if (options.method !== 'GET') return pacer.write(send);
    return retry(() => pacer.mayRead().then(send), {
      tries: readTries,
      when: (error) =>
        !(error instanceof UsageError) &&
        ((statusOf(error) ?? 500) >= 500 || pauseAskedBy(error) !== undefined),
      waitMs: (tries) => 200 * tries,
    });
  });
  return rest;
}

function coordinatesOf(name: string): GitHub['at'] {
  const [, owner, repo] = /^(\w[\w.-]*)\/((?!\.\.?$)[\w.-]+)$/.exec(name) ?? [];
  if (!owner || !repo) throw new UsageError(`"${name}" is not a repository's name. Write it as owner/name.`);
  return { owner, repo };
}

/** The calls that an App makes as itself, and not as one of its installations. */
export function appCalls(
  settings: GitHubSettings,
  credential: { appId: string; privateKey: string },
): Octokit['rest']['apps'] {
  const sign = createAppAuth(credential);
  return octokit(settings, new Pacer(0), async () => (await sign({ type: 'app' })).token).rest.apps;
}

function asApp(
  settings: GitHubSettings,
  credential: { appId: string; privateKey: string },
  at: GitHub['at'],
  id?: number,
) {
  const app = appCalls(settings, credential);
  const token = memoize(
    async () => {
      const installation = await app
        .getRepoInstallation(id ? ({ url: `/repositories/${id}/installation` } as never) : at)
        .catch(ifStatus(404));
      if (!installation) throw new UsageError(`The GitHub App is not installed on ${at.owner}/${at.repo}.`);
      return (await app.createInstallationAccessToken({ installation_id: installation.data.id })).data;
    },
    // Renewed at half its life, so that none runs out during a long fetch.
    ({ expires_at }) => (Date.parse(expires_at) - Date.now()) / 2,
  );
  return {
    token: async () => (await token()).token,
    login: memoize(async () => `${(await app.getAuthenticated()).data?.slug}[bot]`),
  };
}

/** Gives the clients of several repositories, which share one budget. Nothing is asked of GitHub yet. */
export function connectGitHub(settings: GitHubSettings): (name: string) => GitHub {
  const pacer = new Pacer(settings.writeGapMs);
  const { credential } = settings;
  return (name) => {
    const signIn = (at: GitHub['at'], id?: number) =>
      'appId' in credential
        ? asApp(settings, credential, at, id)
        : {
            token: async () => credential.token,
            login: memoize(
              async (): Promise<string> => (await github.rest.rest.users.getAuthenticated()).data.login,
            ),
          };
    let identity = signIn(coordinatesOf(name));
    const token = () => identity.token();
    const github: GitHub = {
      name,
      at: coordinatesOf(name),
      pacer,
      token,
      isApp: 'appId' in credential,
      rest: octokit(settings, pacer, token),
      login: () => identity.login(),
      // Another owner has another installation of an App, and so another token.
      relocate(to) {
        if (to === github.name) return;
        if (typeof to === 'string') Object.assign(github, { name: to, at: coordinatesOf(to) });
        identity = signIn(github.at, typeof to === 'number' ? to : undefined);
      },
    };
    return github;
  };
}
