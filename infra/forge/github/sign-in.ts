import { Octokit } from '@octokit/rest';
import { z } from 'zod';
import { UsageError } from '../../errors.ts';
import { version } from '../../installation.ts';
import type { SignIn } from '../forge.ts';

/** A GitHub App or an OAuth app, as what people sign in through. */
interface SignInApp {
  apiUrl: string;
  clientId: string;
  clientSecret: string;
}

export function signInOf(apiUrl: string, env: NodeJS.ProcessEnv): SignIn | undefined {
  const [clientId, clientSecret] = [env.GITHUB_CLIENT_ID?.trim(), env.GITHUB_CLIENT_SECRET?.trim()];
  if (!clientId && !clientSecret) return undefined;
  if (!clientId || !clientSecret)
    throw new UsageError('For sign-in through GitHub, set both GITHUB_CLIENT_ID and GITHUB_CLIENT_SECRET.');
  const app = { apiUrl, clientId, clientSecret };
  return { authorizeUrl: authorizeUrl.bind(null, app), loginBehind: loginBehind.bind(null, app) };
}

/** Where the pages of the GitHub with this API are. */
export function siteOf(apiUrl: string): string {
  return apiUrl.endsWith('/api/v3') ? apiUrl.slice(0, -'/api/v3'.length) : apiUrl.replace('://api.', '://');
}

/** It asks for no scope: all that we want to know is who they are. */
function authorizeUrl(app: SignInApp, redirectUri: string, state: string): string {
  const query = new URLSearchParams({ client_id: app.clientId, redirect_uri: redirectUri, state });
  return `${siteOf(app.apiUrl)}/login/oauth/authorize?${query}`;
}

const grantSchema = z.object({ access_token: z.string().optional(), error: z.string().optional() });

/** Who GitHub gave this code to. Their token is used once, and not kept. */
async function loginBehind(app: SignInApp, redirectUri: string, code: string): Promise<string> {
  const signal = AbortSignal.timeout(30_000);
  const response = await fetch(`${siteOf(app.apiUrl)}/login/oauth/access_token`, {
    method: 'POST',
    headers: { accept: 'application/json', 'content-type': 'application/json' },
    body: JSON.stringify({
      client_id: app.clientId,
      client_secret: app.clientSecret,
      redirect_uri: redirectUri,
      code,
    }),
    signal,
  });
  // A refusal comes with the status 200.
  const grant = response.ok
    ? grantSchema.parse(await response.json())
    : { error: `status ${response.status}` };
  if (!grant.access_token) throw new Error(`GitHub refused the sign-in: ${grant.error}`);
  const theirs = new Octokit({
    baseUrl: app.apiUrl,
    auth: grant.access_token,
    userAgent: `forkwright/${version}`,
  });
  return (await theirs.users.getAuthenticated({ request: { signal } })).data.login;
}
