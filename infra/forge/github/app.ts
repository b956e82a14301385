import { appCalls, type Client, plainOctokit } from './client.ts';
import { ifStatus } from './refusals.ts';
import type { AppCredential, GitHubSettings } from './settings.ts';
import { siteOf } from './sign-in.ts';

/** What an App must be allowed, and what for. */
export const neededPermissions = {
  contents: { level: 'write', to: 'fetch, and push backports and releases' },
  pull_requests: { level: 'write', to: 'comment, and open backports' },
  issues: { level: 'write', to: 'set labels and hear commands' },
  statuses: { level: 'write', to: 'publish verdicts' },
  checks: { level: 'write', to: 'add check runs' },
  workflows: { level: 'write', to: 'push changes to .github/workflows', optional: true },
  merge_queues: { level: 'read', to: 'hear of merge groups', optional: true },
} as Record<string, { level: 'read' | 'write'; to: string; optional?: boolean }>;

export const neededEvents = [
  'pull_request',
  'pull_request_review',
  'issue_comment',
  'push',
  'merge_group',
  'check_run',
  'check_suite',
];

export const webhookUrl = (server: string) => `${server}/webhooks/github`;

export function appManifest({ name, server, returnTo }: { name: string; server: string; returnTo: string }) {
  return {
    name,
    url: server,
    public: false,
    hook_attributes: { url: webhookUrl(server) },
    redirect_url: returnTo,
    callback_urls: [`${server}/auth/github/callback`],
    default_permissions: Object.fromEntries(
      Object.entries(neededPermissions).map(([each, { level }]) => [each, level]),
    ),
    default_events: neededEvents,
  };
}

/** Where a browser posts the manifest. */
export function newAppUrl(apiUrl: string, state: string, organization?: string): string {
  const owner = organization ? `/organizations/${encodeURIComponent(organization)}` : '';
  return `${siteOf(apiUrl)}${owner}/settings/apps/new?state=${state}`;
}

/** Trades the code that the browser brings back for the new App's secrets. GitHub gives them once. */
export async function redeemManifest(apiUrl: string, code: string) {
  const { data } = await plainOctokit(apiUrl).rest.apps.createFromManifest({ code });
  return {
    installUrl: `${data.html_url}/installations/new`,
    variables: {
      GITHUB_APP_ID: `${data.id}`,
      // Shells, systemd, Compose and kubectl differ on quotes and backslashes, and base64 has neither.
      GITHUB_APP_PRIVATE_KEY: Buffer.from(data.pem).toString('base64'),
      GITHUB_WEBHOOK_SECRET: data.webhook_secret ?? '',
      GITHUB_CLIENT_ID: data.client_id,
      GITHUB_CLIENT_SECRET: data.client_secret,
    },
  };
}

/** What an App may do and hears in one repository. Undefined when it is not installed there. */
export async function installationOn({ at }: Client, settings: GitHubSettings, credential: AppCredential) {
  const app = appCalls(settings, credential);
  const installed = await app.getRepoInstallation(at).catch(ifStatus(404));
  if (!installed) return undefined;
  const hook = await app.getWebhookConfigForApp().catch(ifStatus(404));
  const permissions: Record<string, string | undefined> = installed.data.permissions;
  return { permissions, events: installed.data.events, webhook: hook?.data.url };
}
