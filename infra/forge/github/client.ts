import { createAppAuth } from '@octokit/auth-app';
import { Octokit } from '@octokit/rest';
import { UsageError } from '../../errors.ts';
import { version } from '../../installation.ts';
import { memoize } from '../../memoize.ts';
import { retry } from '../../retry.ts';
import { isRefusal } from '../errors.ts';
import { Pacer } from './pacer.ts';
import { ifStatus, pauseAskedBy, readRefusal } from './refusals.ts';
import type { AppCredential, GitHubSettings } from './settings.ts';

/** What the calls in the files beside this one are made with. */
export interface Client {
  /** To spread into a call's parameters. A rename changes it in place. */
  at: { owner: string; repo: string };
  rest: Octokit;
  isApp: boolean;
  login(): Promise<string>;
  token(): Promise<string>;
  relocate(to: string | number): void;
}

const readTries = 3;
const answerWithinMs = 30_000;
const silent = { debug() {}, info() {}, warn() {}, error() {} };

/** One that is neither paced nor tried again. */
export const plainOctokit = (baseUrl: string, options?: ConstructorParameters<typeof Octokit>[0]): Octokit =>
  new Octokit({ baseUrl, userAgent: `forkwright/${version}`, ...options });

/** Reads are tried again. A write never is, since it may have taken effect: the reconciler looks first. */
function octokit({ apiUrl }: GitHubSettings, pacer: Pacer, token: () => Promise<string>): Octokit {
  const rest = plainOctokit(apiUrl, { log: silent });
  rest.hook.wrap('request', async (request, options) => {
    const send = async () => {
      options.headers.authorization = `Bearer ${await token()}`;
      options.headers['x-github-api-version'] = '2022-11-28';
      // An upload takes as long as it takes.
      if (!('data' in options))
        options.request = { ...options.request, signal: AbortSignal.timeout(answerWithinMs) };
      try {
        const response = await request(options);
        const { 'x-ratelimit-remaining': remaining, 'x-ratelimit-limit': limit } = response.headers;
        if (remaining && limit) pacer.budget = { remaining: Number(remaining), limit: Number(limit) };
        return response;
      } catch (error) {
        pacer.pause(pauseAskedBy(error) ?? 0);
        throw readRefusal(error);
      }
    };
    // An upload waits for its turn, but holds up no verdict while its bytes travel.
    if ('data' in options) return pacer.write(async () => {}).then(send);
    if (options.method !== 'GET') return pacer.write(send);
    return retry(() => pacer.mayRead().then(send), {
      tries: readTries,
      when: (error) => isRefusal(error, 'unavailable') || isRefusal(error, 'rateLimited'),
      waitMs: (tries) => 200 * tries,
    });
  });
  return rest;
}

export function coordinatesOf(name: string): Client['at'] {
  const [, owner, repo] = /^(\w[\w.-]*)\/((?!\.\.?$)[\w.-]+)$/.exec(name) ?? [];
  if (!owner || !repo) throw new UsageError(`"${name}" is not a repository's name. Write it as owner/name.`);
  return { owner, repo };
}

/** The calls that an App makes as itself, and not as one of its installations. */
export function appCalls(settings: GitHubSettings, credential: AppCredential): Octokit['rest']['apps'] {
  const sign = createAppAuth(credential);
  return octokit(settings, new Pacer(0), async () => (await sign({ type: 'app' })).token).rest.apps;
}

function asApp(settings: GitHubSettings, credential: AppCredential, at: Client['at'], id?: number) {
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

export function connect(
  settings: GitHubSettings,
  name: string,
  pacer = new Pacer(settings.writeGapMs),
): Client {
  const { credential } = settings;
  const at = coordinatesOf(name);
  const signIn = (id?: number) =>
    'appId' in credential
      ? asApp(settings, credential, at, id)
      : {
          token: async () => credential.token,
          login: memoize(async (): Promise<string> => (await rest.users.getAuthenticated()).data.login),
        };
  let identity = signIn();
  const token = () => identity.token();
  const rest: Octokit = octokit(settings, pacer, token);
  return {
    at,
    rest,
    token,
    isApp: 'appId' in credential,
    login: () => identity.login(),
    // Another owner has another installation of an App, and so another token.
    relocate(to) {
      if (to === `${at.owner}/${at.repo}`) return;
      if (typeof to === 'string') Object.assign(at, coordinatesOf(to));
      identity = signIn(typeof to === 'number' ? to : undefined);
    },
  };
}
