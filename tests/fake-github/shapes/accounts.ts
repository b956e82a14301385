import { createHash } from 'node:crypto';
import { roleOf } from '../access.ts';
import type { Person } from '../bare.ts';
import type { Hub, Repo } from '../hub.ts';

export const nodeId = (kind: string, id: string | number) =>
  `${kind}_${Buffer.from(`${id}`).toString('base64url')}`;
export const accountId = (login: string) => createHash('sha1').update(login).digest().readUIntBE(0, 3) + 1;

/** `{ forks_url: base + '/forks' }` for each of these names. */
function links(base: string, names: string) {
  const path = (name: string) => name.replace(/^git_/, 'git/');
  return Object.fromEntries(names.split(/\s+/).map((name) => [`${name}_url`, `${base}/${path(name)}`]));
}

export function user(hub: Hub, login: string) {
  const url = `${hub.url}/users/${encodeURIComponent(login)}`;
  const isOrganization = [...hub.repos.values()].some((repo) => repo.owner === login && !repo.parent);
  return {
    login,
    id: accountId(login),
    node_id: nodeId('U', login),
    type: login.endsWith('[bot]') ? 'Bot' : isOrganization ? 'Organization' : 'User',
    site_admin: false,
    gravatar_id: '',
    url,
    html_url: `${hub.url}/${encodeURIComponent(login)}`,
    ...links(
      url,
      'avatar events followers following gists organizations received_events repos starred subscriptions',
    ),
  };
}

export const person = (login: string): Person => ({
  name: login,
  email: `${login}@users.noreply.github.com`,
});
export const webFlow: Person = { name: 'GitHub', email: 'noreply@github.com' };

export function loginOf({ email }: Person): string | undefined {
  return email === webFlow.email
    ? 'web-flow'
    : /^(?:\d+\+)?(.+)@users\.noreply\.github\.com$/.exec(email)?.[1];
}

export function association(repo: Repo, login: string) {
  return ['none', 'read'].includes(roleOf(repo, login)) ? 'NONE' : 'MEMBER';
}

export function repository(repo: Repo) {
  const open = repo.issues.filter((issue) => issue.state === 'open').length;
  const zeros =
    'forks forks_count size stargazers_count watchers watchers_count network_count subscribers_count';
  const off = 'has_projects has_wiki has_pages has_discussions has_downloads archived disabled';
  const unset = 'description homepage language mirror_url license';
  const all = (names: string, value: unknown) =>
    Object.fromEntries(names.split(' ').map((name) => [name, value]));
  return {
    id: repo.id,
    node_id: nodeId('R', repo.id),
    name: repo.name,
    full_name: repo.fullName,
    owner: user(repo.hub, repo.owner),
    fork: Boolean(repo.parent),
    visibility: repo.settings.private ? 'private' : 'public',
    url: repo.api,
    html_url: repo.html,
    svn_url: repo.html,
    ...all('clone_url git_url ssh_url', `${repo.html}.git`),
    ...all('updated_at pushed_at', repo.settings.created_at),
    ...all('open_issues open_issues_count', open),
    ...all(zeros, 0),
    ...all(off, false),
    ...all(unset, null),
    has_issues: true,
    ...links(
      repo.api,
      `archive assignees blobs branches collaborators comments commits compare contents contributors deployments
      downloads events forks git_commits git_refs git_tags hooks issue_comment issue_events issues keys labels
      languages merges milestones notifications pulls releases stargazers statuses subscribers subscription tags
      teams trees`,
    ),
    ...repo.settings,
  };
}

export function integration(hub: Hub, app: any) {
  const { id, slug, name = slug, client_id, permissions, events, created_at, updated_at } = app;
  const html_url = `${hub.url}/apps/${slug}`;
  return {
    id,
    slug,
    name,
    client_id,
    permissions,
    events,
    created_at,
    updated_at,
    html_url,
    node_id: nodeId('A', id),
    owner: user(hub, app.owner ?? 'maintainer'),
    description: null,
    external_url: html_url,
  };
}

/** An App is installed once on each owner. */
export const installationId = (app: any, owner: string) => accountId(`${app.id}/${owner}`);

/** Sends a webhook, with the fields that all of them have. */
export function announce(repo: Repo, event: string, sender: string, payload: object) {
  const [app] = repo.hub.apps.values();
  const id = app && installationId(app, repo.owner);
  repo.hub.webhooks.emit(event, {
    ...payload,
    repository: repository(repo),
    sender: user(repo.hub, sender),
    ...(app && { installation: { id, node_id: nodeId('I', id) } }),
  });
}
