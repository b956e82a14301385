import type { Forge, ForgeHost } from '../forge.ts';
import { type Client, connect, coordinatesOf } from './client.ts';
import { commentCalls } from './comments.ts';
import { labelCalls } from './labels.ts';
import { Pacer } from './pacer.ts';
import { pullRequestCalls } from './pulls.ts';
import { releaseCalls } from './releases.ts';
import { repositoryCalls } from './repository.ts';
import { gitHubSettings } from './settings.ts';
import { signInOf, siteOf } from './sign-in.ts';
import { statusCalls } from './statuses.ts';
import { webhookOf } from './webhook.ts';

const forgeOf = (client: Client, rate: Pacer): Forge => ({
  ...repositoryCalls(client),
  ...pullRequestCalls(client),
  ...labelCalls(client),
  ...commentCalls(client),
  ...statusCalls(client),
  ...releaseCalls(client),
  get name() {
    return `${client.at.owner}/${client.at.repo}`;
  },
  login: client.login,
  token: client.token,
  relocate: client.relocate,
  // An App need not be installed there: its token reads any public repository.
  other: (name) => forgeOf({ ...client, at: coordinatesOf(name) }, rate),
  rate,
});

export function gitHubHost(env: NodeJS.ProcessEnv): ForgeHost {
  const settings = gitHubSettings(env);
  const pacer = new Pacer(settings.writeGapMs);
  return {
    site: siteOf(settings.apiUrl),
    connect: (name) => forgeOf(connect(settings, name, pacer), pacer),
    webhook: () => webhookOf(env),
    signIn: () => signInOf(settings.apiUrl, env),
  };
}
