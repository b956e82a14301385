import { z } from 'zod';
import { UsageError } from '../../errors.ts';
import { callJson } from '../../http.ts';
import type { SignIn } from '../forge.ts';
import { plainOctokit } from './client.ts';

/** People sign in through a GitHub App or an OAuth app. */
export function signInOf(apiUrl: string, env: NodeJS.ProcessEnv): SignIn | undefined {
  const [clientId, clientSecret] = [env.GITHUB_CLIENT_ID?.trim(), env.GITHUB_CLIENT_SECRET?.trim()];
  if (!clientId && !clientSecret) return undefined;
  if (!clientId || !clientSecret)
    throw new UsageError('For sign-in through GitHub, set both GITHUB_CLIENT_ID and GITHUB_CLIENT_SECRET.');
  return {
    // It asks for no scope: all that we want to know is who they are.
    authorizeUrl: (redirect_uri, state) =>
      `${siteOf(apiUrl)}/login/oauth/authorize?${new URLSearchParams({ client_id: clientId, redirect_uri, state })}`,
    loginBehind: (redirect_uri, code) =>
      loginBehind(apiUrl, { client_id: clientId, client_secret: clientSecret, redirect_uri, code }),
  };
}

/** Where the pages of the GitHub with this API are. */
export function siteOf(apiUrl: string): string {
  return apiUrl.endsWith('/api/v3') ? apiUrl.slice(0, -'/api/v3'.length) : apiUrl.replace('://api.', '://');
}

const grantSchema = z.object({ access_token: z.string().optional(), error: z.string().optional() });

/** Who GitHub gave this code to. Their token is used once, and not kept. */
async function loginBehind(apiUrl: string, body: Record<string, string>): Promise<string> {
  const signal = AbortSignal.timeout(30_000);
  const url = `${siteOf(apiUrl)}/login/oauth/access_token`;
  const response = await callJson('GitHub', url, { body, signal, headers: { accept: 'application/json' } });
  // A refusal comes with the status 200.
  const grant = response.ok
    ? grantSchema.parse(await response.json())
    : { error: `status ${response.status}` };
  if (!grant.access_token) throw new Error(`GitHub refused the sign-in: ${grant.error}`);
  const theirs = plainOctokit(apiUrl, { auth: grant.access_token });
  return (await theirs.users.getAuthenticated({ request: { signal } })).data.login;
}
