import { type Call, found, Reply, type Routes, refuse, required } from '../call.ts';
import type { Repo } from '../hub.ts';
import { moveRef } from '../moves.ts';
import { checkRefWrite } from '../protection.ts';
import { person, webFlow } from '../shapes/accounts.ts';
import { gitCommit } from '../shapes/commits.ts';
import { listTree } from './git-data.ts';

function entry(repo: Repo, commit: string, { path, sha, size = 0, type }: any) {
  const url = `${repo.api}/contents/${encodeURI(path)}?ref=${commit}`;
  const html = `${repo.html}/blob/${commit}/${encodeURI(path)}`;
  const git = `${repo.api}/git/${type}s/${sha}`;
  return {
    path,
    sha,
    size,
    url,
    html_url: html,
    git_url: git,
    _links: { self: url, html, git },
    download_url: type === 'blob' ? `${repo.html}/raw/${commit}/${encodeURI(path)}` : null,
    name: path.split('/').at(-1),
    type: { blob: 'file', tree: 'dir', commit: 'submodule' }[type],
  };
}

const entryAt = (repo: Repo, commit: string, path: string) =>
  listTree(repo, commit, '--', path).find((it) => it.path === path);

function read({ repo, params, query, headers }: Call) {
  const { sha } = found(repo.commit(query.ref ?? 'HEAD'), `No commit found for the ref ${query.ref}`);
  const path = params.path?.replace(/\/$/, '');
  const file = path && found(entryAt(repo, sha, path));
  if (!file || file.type === 'tree')
    return listTree(repo, sha, '--', ...(path ? [`${path}/`] : [])).map((it) => entry(repo, sha, it));
  const { bytes } = repo.git.run(['cat-file', 'blob', file.sha]);
  if (/\.raw\b/.test(headers.accept))
    return new Reply(200, bytes, { 'content-type': 'application/vnd.github.raw; charset=utf-8' });
  if (bytes.length > 1024 * 1024) return { ...entry(repo, sha, file), encoding: 'none', content: '' };
  return {
    ...entry(repo, sha, file),
    encoding: 'base64',
    content: bytes.toString('base64').replace(/.{1,60}/g, '$&\n'),
  };
}

/** What GitHub's web editor does. */
function write({ repo, actor, login, params: { path }, body, needs }: Call, content: Buffer | null) {
  needs('write');
  required(body, 'message');
  const branch = body.branch ?? repo.settings.default_branch;
  const tip = repo.refs.size ? found(repo.branch(branch), `Branch ${branch} not found`) : undefined;
  const old = tip && entryAt(repo, tip, path);
  if (!content) found(old);
  if (old) required(body, 'sha');
  if (old && old.sha !== body.sha) refuse(409, `${path} does not match ${body.sha}`);
  const people = {
    author: body.author ?? body.committer ?? person(login),
    committer: body.committer ?? webFlow,
  };
  const sha = repo.git.commitFiles(
    { [path]: content },
    { message: body.message, parents: tip ? [tip] : [], ...people },
    old?.mode ?? '644',
  );
  checkRefWrite(repo, actor, `refs/heads/${branch}`, sha, { signed: true });
  moveRef(repo, login, `refs/heads/${branch}`, sha);
  const commit = gitCommit(repo, repo.git.commit(sha));
  return new Reply(old ? 200 : 201, {
    content: content && entry(repo, sha, entryAt(repo, sha, path)),
    commit,
  });
}

export const contents: Routes = {
  'GET ~/contents': read,
  'GET ~/contents/{path+}': read,
  'GET /{owner}/{repo}/raw/{ref}/{path+}': (call) =>
    read({ ...call, query: call.params, headers: { accept: 'application/vnd.github.raw' } }),
  'PUT ~/contents/{path+}'(call) {
    required(call.body, 'content');
    return write(call, Buffer.from(call.body.content, 'base64'));
  },
  'DELETE ~/contents/{path+}': (call) => write(call, null),
};
