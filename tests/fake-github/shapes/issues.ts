import type { Repo } from '../hub.ts';
import { association, integration, nodeId, repository, user } from './accounts.ts';

export function label(repo: Repo, { id, name, color, description }: any) {
  const url = `${repo.api}/labels/${encodeURIComponent(name)}`;
  const rest = { default: false, archived_at: null, archived_by: null };
  return { id, node_id: nodeId('LA', id), url, name, color, description, ...rest };
}

export function milestone(repo: Repo, record: any) {
  const url = `${repo.api}/milestones/${record.number}`;
  const count = (state: string) =>
    repo.issues.filter((it) => it.milestone === record && it.state === state).length;
  return {
    ...record,
    node_id: nodeId('MI', record.id),
    url,
    html_url: `${repo.html}/milestone/${record.number}`,
    labels_url: `${url}/labels`,
    creator: user(repo.hub, record.creator),
    open_issues: count('open'),
    closed_issues: count('closed'),
  };
}

export const commentsOn = (repo: Repo, it: any) => repo.comments.filter(({ number }) => number === it.number);
const pageOf = (repo: Repo, it: any) => `${repo.html}/${it.pull ? 'pull' : 'issues'}/${it.number}`;
const userOrNull = (repo: Repo, login?: string) => (login ? user(repo.hub, login) : null);

function shared(repo: Repo, it: any) {
  const { id, number, title, body, state, created_at, updated_at, closed_at } = it;
  return {
    id,
    number,
    title,
    body,
    state,
    created_at,
    updated_at,
    closed_at,
    node_id: nodeId(it.pull ? 'PR' : 'I', id),
    html_url: pageOf(repo, it),
    comments_url: `${repo.api}/issues/${number}/comments`,
    user: user(repo.hub, it.user),
    author_association: association(repo, it.user),
    labels: it.labels.map((each) => label(repo, each)),
    assignee: userOrNull(repo, it.assignees[0]),
    assignees: it.assignees.map((login) => user(repo.hub, login)),
    milestone: it.milestone && milestone(repo, it.milestone),
    locked: false,
  };
}

function pullLinks(repo: Repo, it: any) {
  const page = pageOf(repo, it);
  const url = `${repo.api}/pulls/${it.number}`;
  return {
    url,
    html_url: page,
    diff_url: `${page}.diff`,
    patch_url: `${page}.patch`,
    merged_at: it.pull.merged_at,
  };
}

export function issue(repo: Repo, it: any) {
  const url = `${repo.api}/issues/${it.number}`;
  return {
    ...shared(repo, it),
    url,
    repository_url: repo.api,
    events_url: `${url}/events`,
    labels_url: `${url}/labels{/name}`,
    comments: commentsOn(repo, it).length,
    closed_by: userOrNull(repo, it.closed_by),
    ...(it.pull && { draft: it.pull.draft, pull_request: pullLinks(repo, it) }),
  };
}

/** As lists show it. */
export function simplePull(repo: Repo, it: any) {
  const { pull } = it;
  const side = (home: Repo, ref: string, sha: string) => {
    return {
      label: `${home.owner}:${ref}`,
      ref,
      sha,
      user: user(home.hub, home.owner),
      repo: repository(home),
    };
  };
  const own = pullLinks(repo, it);
  const urls = {
    issue: `${repo.api}/issues/${it.number}`,
    comments: `${repo.api}/issues/${it.number}/comments`,
    commits: `${own.url}/commits`,
    statuses: `${repo.api}/statuses/${pull.headSha}`,
    review_comments: `${own.url}/comments`,
    review_comment: `${repo.api}/pulls/comments{/number}`,
  };
  const links = Object.entries({ ...urls, self: own.url, html: own.html_url });
  return {
    ...shared(repo, it),
    ...own,
    ...Object.fromEntries(Object.entries(urls).map(([name, url]) => [`${name}_url`, url])),
    _links: Object.fromEntries(links.map(([name, href]) => [name, { href }])),
    labels: it.labels.map((each) => label(repo, { ...each, description: each.description ?? '' })),
    head: side(pull.headRepo, pull.head, pull.headSha),
    base: side(repo, pull.base, pull.baseSha),
    draft: pull.draft,
    merge_commit_sha: pull.mergeSha ?? pull.testMerge?.sha ?? null,
    requested_reviewers: pull.reviewers.map((login) => user(repo.hub, login)),
    requested_teams: [],
    auto_merge: null,
  };
}

/** Whether it can be merged is unknown, as on GitHub, in a webhook and in the answer to a write. */
export function fullPull(repo: Repo, it: any) {
  const { baseSha, headSha, merged_at, merged_by, maintainer_can_modify } = it.pull;
  const changes = repo.git.changes(`${baseSha}...${headSha}`);
  const total = (field: string) => changes.reduce((sum, change) => sum + change[field], 0);
  return {
    ...simplePull(repo, it),
    merged: Boolean(merged_at),
    merged_by: userOrNull(repo, merged_by),
    mergeable: null,
    mergeable_state: 'unknown',
    maintainer_can_modify,
    comments: commentsOn(repo, it).length,
    review_comments: 0,
    commits: repo.git.between(baseSha, headSha).length,
    additions: total('additions'),
    deletions: total('deletions'),
    changed_files: changes.length,
  };
}

export function comment(repo: Repo, { id, number, body, created_at, updated_at, user: login, app }: any) {
  return {
    id,
    body,
    created_at,
    updated_at,
    node_id: nodeId('IC', id),
    url: `${repo.api}/issues/comments/${id}`,
    html_url: `${pageOf(repo, repo.issues[number - 1])}#issuecomment-${id}`,
    issue_url: `${repo.api}/issues/${number}`,
    user: user(repo.hub, login),
    author_association: association(repo, login),
    performed_via_github_app: app ? integration(repo.hub, app) : null,
  };
}

export function event(repo: Repo, { number, actor, updated_at, commit_id = null, ...rest }: any) {
  return {
    ...rest,
    node_id: nodeId('E', rest.id),
    url: `${repo.api}/issues/events/${rest.id}`,
    actor: user(repo.hub, actor),
    commit_id,
    commit_url: commit_id && `${repo.api}/commits/${commit_id}`,
    performed_via_github_app: null,
  };
}
