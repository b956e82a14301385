import type { Commit, Person } from '../bare.ts';
import type { Repo } from '../hub.ts';
import { loginOf, nodeId, user } from './accounts.ts';

export function gitCommit(
  repo: Repo,
  { sha, tree, parents, author, committer, message }: Commit,
  signed = false,
) {
  const link = (id: string) => ({
    sha: id,
    url: `${repo.api}/commits/${id}`,
    html_url: `${repo.html}/commit/${id}`,
  });
  const reason = signed ? 'valid' : 'unsigned';
  return {
    ...link(sha),
    node_id: nodeId('C', sha),
    author,
    committer,
    message,
    tree: { sha: tree, url: `${repo.api}/git/trees/${tree}` },
    parents: parents.map(link),
    verification: { verified: signed, reason, signature: null, payload: null, verified_at: null },
  };
}

export function commit(repo: Repo, source: Commit, signed = false) {
  const { sha, node_id, html_url, parents, ...inner } = gitCommit(repo, source, signed);
  const account = (who: Person) => (loginOf(who) ? user(repo.hub, loginOf(who)) : null);
  return {
    sha,
    node_id,
    html_url,
    parents,
    url: inner.url,
    comments_url: `${inner.url}/comments`,
    commit: { ...inner, comment_count: 0 },
    author: account(source.author),
    committer: account(source.committer),
  };
}

export function changedFile(repo: Repo, sha: string, change: any) {
  const path = encodeURIComponent(change.filename);
  return {
    ...change,
    blob_url: `${repo.html}/blob/${sha}/${path}`,
    raw_url: `${repo.html}/raw/${sha}/${path}`,
    contents_url: `${repo.api}/contents/${path}?ref=${sha}`,
  };
}

/** As webhooks and check suites show one. */
export function simpleCommit({ sha, tree, message, author, committer }: Commit) {
  const who = (it: Person) => ({ name: it.name, email: it.email, username: loginOf(it) });
  return {
    id: sha,
    tree_id: tree,
    message,
    timestamp: committer.date,
    author: who(author),
    committer: who(committer),
  };
}
