import type { RepositoryInfo } from '../../../infra/forge/forge.ts';
import {
  installationOn,
  neededEvents,
  neededPermissions,
  webhookUrl,
} from '../../../infra/forge/github/app.ts';
import { type Client, connect } from '../../../infra/forge/github/client.ts';
import { repositoryCalls } from '../../../infra/forge/github/repository.ts';
import { requiredStatuses, tokenRights } from '../../../infra/forge/github/rights.ts';
import { type GitHubSettings, gitHubSettings } from '../../../infra/forge/github/settings.ts';
import { Git } from '../../../infra/git/git.ts';
import { originName } from '../origin.ts';
import { type Finding, failed, ok, runCheck, skipped, warning } from './finding.ts';

const required = 'Mergeable Check';
const inSettings = "in the App's settings, and accept the change on its installation";

function examineApp(name: string, app: NonNullable<Awaited<ReturnType<typeof installationOn>>>): Finding[] {
  const findings = Object.entries(neededPermissions)
    .filter(([permission, { level }]) => ![level, 'write'].includes(app.permissions[permission] ?? ''))
    .map(([permission, { level, to, optional }]) =>
      (optional ? warning : failed)(
        `${name}: the App cannot ${to}`,
        `Grant "${permission}: ${level}" ${inSettings}.`,
      ),
    );
  const unsubscribed = neededEvents.filter((event) => !app.events.includes(event)).join(', ');
  if (unsubscribed)
    findings.push(
      warning(`${name}: the App is not told of ${unsubscribed}`, `Subscribe to them ${inSettings}.`),
    );
  const server = process.env.FORKWRIGHT_URL?.replace(/\/+$/, '');
  if (server && app.webhook !== webhookUrl(server)) {
    findings.push(
      warning(`the App's webhook goes to ${app.webhook || 'no address'}`, `Set it to ${webhookUrl(server)}.`),
    );
  }
  return findings.length > 0 ? findings : [ok(`${name}: the App has every permission and event`)];
}

async function examineToken(
  github: Client,
  { name, defaultBranch, isPrivate }: RepositoryInfo,
): Promise<Finding> {
  const { mayPush, scopes, unreadable } = await tokenRights(github, defaultBranch);
  const login = await github.login();
  if (!mayPush) return failed(`${login} cannot write to ${name}`, `Give ${login} the role "Write" there.`);
  if (unreadable.length > 0) {
    return failed(
      `${name}: the token lacks ${unreadable.join(', ')}`,
      'Edit the token, and give it read and write access to them.',
    );
  }
  if (!scopes) {
    return warning(
      `${name}: the token of ${login} can read all that it needs, and GitHub does not tell whether it can write`,
      'See that it has write access to contents, pull requests, issues and commit statuses, or run "forkwright github-app".',
    );
  }
  if (!scopes.includes('repo') && (isPrivate || !scopes.includes('public_repo'))) {
    return failed(`${name}: the token lacks the scope "repo"`, 'Edit the token, and add that scope.');
  }
  if (scopes.includes('workflow')) return ok(`${name}: ${login} can write`);
  return warning(
    `${name}: the token cannot push changes to .github/workflows`,
    'Edit the token, and add the scope "workflow".',
  );
}

async function examineRepository(settings: GitHubSettings, name: string): Promise<Finding[]> {
  const [github, { credential }] = [connect(settings, name), settings];
  const app = 'appId' in credential && (await installationOn(github, settings, credential));
  if (app === undefined)
    return [failed(`the App is not installed on ${name}`, 'Choose "Install App" in the App\'s settings.')];
  const info = await repositoryCalls(github).repositoryInfo();
  const rights = app ? examineApp(name, app) : [await examineToken(github, info)];
  const branch = `${name}: ${info.defaultBranch}`;
  const gate = (await requiredStatuses(github, info.defaultBranch)).includes(required)
    ? ok(`${branch} requires "${required}"`)
    : warning(
        `${branch} can be merged into while CI is red`,
        `Require the status "${required}" in its protection.`,
      );
  return [...rights, gate];
}

export async function examineGitHub(repos: string[] | undefined): Promise<Finding[]> {
  const { env } = process;
  if (!repos && !env.GITHUB_TOKEN && !env.GITHUB_APP_ID && !env.GITHUB_APP_PRIVATE_KEY) {
    return [skipped('no credential is set. Only the server needs one')];
  }
  const fix = 'Check --repo, GITHUB_API_URL and the credential. "forkwright github-app" makes one.';
  return runCheck(async () => {
    const settings = gitHubSettings(env);
    const findings: Finding[] = [];
    for (const name of repos ?? [await originName(new Git('.'))]) {
      findings.push(...(await runCheck(() => examineRepository(settings, name), fix)));
    }
    if (env.GITHUB_WEBHOOK_SECRET) return findings;
    return [...findings, failed('GITHUB_WEBHOOK_SECRET is not set', 'Set it to the secret of the webhook.')];
  }, fix);
}
