import { randomUUID } from 'node:crypto';
import { signature, timestamp } from '../bare.ts';
import { type Call, created, found, noContent, paged, type Routes, refuse, required } from '../call.ts';
import type { Repo } from '../hub.ts';
import { moveRef } from '../moves.ts';
import { checkRefWrite } from '../protection.ts';
import { nodeId, person } from '../shapes/accounts.ts';
import { gitCommit } from '../shapes/commits.ts';

function typeOf({ git }: Repo, sha: string): string | undefined {
  const answer = /^[0-9a-f]{40}$/.test(sha) && git.run(['cat-file', '-t', sha]);
  return answer?.ok ? answer.text : undefined;
}

function reference(repo: Repo, ref: string, sha: string) {
  const type = ref.startsWith('refs/tags/') ? repo.git.ask('cat-file', '-t', sha).text : 'commit';
  const object = { type, sha, url: `${repo.api}/git/${type}s/${sha}` };
  return { ref, node_id: nodeId('REF', ref), url: `${repo.api}/git/${ref}`, object };
}

function getRef({ repo, params }: Call) {
  const ref = `refs/${params.ref}`;
  return reference(
    repo,
    ref,
    found(ref.startsWith('refs/pull/') ? repo.commit(ref)?.sha : repo.refs.get(ref)),
  );
}

function setRef({ repo, actor, login }: Call, ref: string, sha?: string) {
  if (sha && !typeOf(repo, sha)) refuse(422, 'Object does not exist');
  checkRefWrite(repo, actor, ref, sha);
  moveRef(repo, login, ref, sha);
  return sha && reference(repo, ref, sha);
}

function existingRef({ repo, params, needs }: Call) {
  needs('write');
  return repo.refs.has(`refs/${params.ref}`) ? `refs/${params.ref}` : refuse(422, 'Reference does not exist');
}

function tag(repo: Repo, sha: string) {
  if (typeOf(repo, sha) !== 'tag') refuse(404, 'Not Found');
  const format = /^object (\w+)\ntype (\w+)\ntag (.+)\ntagger (.*) <(.*)> (\d+) .*\n\n([\s\S]*)/;
  const [, object, type, name, tagger, email, time, message] = format.exec(
    `${repo.git.ask('cat-file', 'tag', sha).bytes}`,
  );
  return {
    sha,
    message,
    tag: name,
    node_id: nodeId('TA', sha),
    url: `${repo.api}/git/tags/${sha}`,
    tagger: { name: tagger, email, date: timestamp(Number(time) * 1000) },
    object: { sha: object, type, url: `${repo.api}/git/${type}s/${object}` },
  };
}

export function listTree({ git }: Repo, ...args: string[]) {
  const lines = git
    .ask('ls-tree', '-z', '--long', ...args)
    .text.split('\0')
    .filter(Boolean);
  return lines.map((line) => {
    const [, mode, type, sha, size, path] = /^(\d+) (\w+) (\w+) +(\S+)\t(.*)$/s.exec(line);
    return { mode, type, sha, path, ...(type === 'blob' && { size: Number(size) }) };
  });
}

function tree(repo: Repo, name: string, recursive = false) {
  const sha = typeOf(repo, name) === 'tree' ? name : found(repo.commit(name)).tree;
  const entries = listTree(repo, ...(recursive ? ['-r', '-t'] : []), sha);
  return {
    sha,
    url: `${repo.api}/git/trees/${sha}`,
    tree: entries.slice(0, 100_000),
    truncated: entries.length > 100_000,
  };
}

const writeBlob = ({ git }: Repo, content: string | Buffer) =>
  git.text(['hash-object', '-w', '--stdin'], content);

/** Builds the tree by a commit that no ref keeps. */
function writeTree(repo: Repo, { base_tree, tree: entries }: any): string {
  const base = base_tree ? [{ mode: '040000', sha: tree(repo, base_tree).sha, path: '' }] : [];
  const lines = [...base, ...entries].map(({ mode, sha, path, content }) => {
    const id = content === undefined ? sha : writeBlob(repo, content);
    return id ? `M ${mode} ${id} ${JSON.stringify(path)}\n` : `D ${JSON.stringify(path)}\n`;
  });
  const ref = `refs/scratch-${randomUUID()}`;
  const header = `commit ${ref}\nmark :1\ncommitter ${signature(person('scratch'))}\ndata 0\n`;
  const { ok, text } = repo.git.run(
    ['fast-import', '--quiet'],
    `${header}${lines.join('')}\nget-mark :1\nreset ${ref}\n\n`,
  );
  return ok ? repo.git.commit(text).tree : refuse(422, 'Invalid tree info');
}

export const gitData: Routes = {
  'GET ~/git/ref/{ref+}': getRef,
  'GET ~/git/refs/{ref+}': getRef,
  'GET ~/git/matching-refs/{ref+}'({ repo, params }) {
    const matching = [...repo.refs].filter(([ref]) => ref.startsWith(`refs/${params.ref}`));
    return matching.map(([ref, sha]) => reference(repo, ref, sha));
  },
  'POST ~/git/refs'(call) {
    const { ref, sha } = call.body;
    call.needs('write');
    required(call.body, 'ref', 'sha');
    if (!/^refs\/(?!pull\/)[^/]+\/./.test(ref)) refuse(422, `${ref} is not a valid ref name.`);
    if (call.repo.refs.has(ref)) refuse(422, 'Reference already exists');
    return created(setRef(call, ref, sha));
  },
  'PATCH ~/git/refs/{ref+}'(call) {
    const { repo, body } = call;
    const ref = existingRef(call);
    required(body, 'sha');
    if (!typeOf(repo, body.sha)) refuse(422, 'Object does not exist');
    if (!body.force && !repo.git.reaches(body.sha, repo.refs.get(ref)))
      refuse(422, 'Update is not a fast forward');
    return setRef(call, ref, body.sha);
  },
  'DELETE ~/git/refs/{ref+}'(call) {
    const ref = existingRef(call);
    if (ref === `refs/heads/${call.repo.settings.default_branch}`)
      refuse(422, 'Cannot delete the default branch');
    setRef(call, ref);
    return noContent();
  },
  'GET ~/tags'(call) {
    const { repo } = call;
    return paged(call, repo.under('refs/tags/').reverse(), ([name, id]) => {
      const { sha } = repo.git.commit(id);
      const archives = {
        zipball_url: `${repo.api}/zipball/${name}`,
        tarball_url: `${repo.api}/tarball/${name}`,
      };
      return {
        name,
        node_id: nodeId('REF', name),
        commit: { sha, url: `${repo.api}/commits/${sha}` },
        ...archives,
      };
    });
  },
  'GET ~/git/tags/{sha}': ({ repo, params }) => tag(repo, params.sha),
  'POST ~/git/tags'({ repo, login, body, needs }) {
    needs('write');
    required(body, 'tag', 'message', 'object', 'type');
    const header = `object ${body.object}\ntype ${body.type}\ntag ${body.tag}\ntagger ${signature(body.tagger ?? person(login))}`;
    const { ok, text } = repo.git.run(['mktag'], `${header}\n\n${body.message}`);
    return ok ? created(tag(repo, text)) : refuse(422, 'Could not verify object');
  },
  'GET ~/git/commits/{sha}'({ repo, params }) {
    const commit = found(repo.git.commit(params.sha));
    return gitCommit(repo, commit, repo.git.isSigned(commit.sha));
  },
  'POST ~/git/commits'({ repo, login, body, needs }) {
    needs('write');
    required(body, 'message', 'tree');
    const { message, parents = [], author = person(login), committer } = body;
    if (typeOf(repo, body.tree) !== 'tree') refuse(422, 'Tree SHA does not exist');
    if (parents.some((sha) => typeOf(repo, sha) !== 'commit'))
      refuse(422, 'Parent SHA does not exist or is not a commit object');
    return created(
      gitCommit(
        repo,
        repo.git.commit(repo.git.commitTree(body.tree, { message, parents, author, committer })),
      ),
    );
  },
  'GET ~/git/trees/{name+}': ({ repo, params, query }) => tree(repo, params.name, 'recursive' in query),
  'POST ~/git/trees'({ repo, body, needs }) {
    needs('write');
    required(body, 'tree');
    return created(tree(repo, writeTree(repo, body)));
  },
  'GET ~/git/blobs/{sha}'({ repo, params: { sha } }) {
    if (typeOf(repo, sha) !== 'blob') refuse(404, 'Not Found');
    const { bytes } = repo.git.run(['cat-file', 'blob', sha]);
    const content = { size: bytes.length, content: bytes.toString('base64'), encoding: 'base64' };
    return { sha, node_id: nodeId('B', sha), url: `${repo.api}/git/blobs/${sha}`, ...content };
  },
  'POST ~/git/blobs'({ repo, body, needs }) {
    needs('write');
    required(body, 'content');
    const sha = writeBlob(repo, Buffer.from(body.content, body.encoding === 'base64' ? 'base64' : 'utf8'));
    return created({ sha, url: `${repo.api}/git/blobs/${sha}` });
  },
};
