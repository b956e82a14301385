import { noCommit } from './bare.ts';
import { refuse } from './call.ts';
import type { Repo } from './hub.ts';
import { changed, recordEvent, setState } from './issues.ts';
import { announce, person } from './shapes/accounts.ts';
import { simpleCommit } from './shapes/commits.ts';

/** Moves a ref, or deletes it, with all that follows from a push. */
export function moveRef(repo: Repo, login: string, ref: string, sha?: string) {
  writeRef(repo, ref, sha);
  noticeMoves(repo, login);
}

export function writeRef(repo: Repo, ref: string, sha?: string) {
  const before = /^refs\/(heads|tags)\//.test(ref) ? (repo.refs.get(ref) ?? noCommit) : undefined;
  if (!repo.git.updateRef(ref, sha, before)) refuse(422, 'Reference update failed');
}

/** Follows up each ref that moved: by a push, by the API, or by someone who wrote to the folder itself. */
export function noticeMoves(repo: Repo, login = 'maintainer') {
  const known = repo.refs;
  repo.refs = repo.git.refs();
  adoptDefaultBranch(repo);
  for (const ref of new Set([...known.keys(), ...repo.refs.keys()])) {
    const [before, after] = [known.get(ref), repo.refs.get(ref)];
    if (before === after) continue;
    const pusher = repo.pushers.get(ref) ?? login;
    announcePush(repo, pusher, ref, before, after);
    if (ref.startsWith('refs/heads/')) followBranch(repo, pusher, ref.slice('refs/heads/'.length));
  }
}

/** The first branch of an empty repository becomes its default. */
function adoptDefaultBranch(repo: Repo) {
  if (repo.branch(repo.settings.default_branch)) return;
  const first = ['main', 'master'].find((name) => repo.branch(name)) ?? repo.under('refs/heads/')[0]?.[0];
  if (!first) return;
  repo.git.text(['symbolic-ref', 'HEAD', `refs/heads/${first}`]);
  repo.settings.default_branch = first;
}

function announcePush(repo: Repo, login: string, ref: string, before?: string, after?: string) {
  const pushed = before && after ? repo.git.between(before, after) : [];
  const head = after && repo.git.commit(after);
  const forward = pushed.some(({ parents }) => parents.includes(before));
  announce(repo, 'push', login, {
    ref,
    before: before ?? noCommit,
    after: after ?? noCommit,
    created: !before,
    deleted: !after,
    forced: Boolean(before && after && !forward),
    base_ref: null,
    compare: `${repo.html}/compare/${before ?? noCommit}...${after ?? noCommit}`,
    commits: pushed.slice(-2048).map(simpleCommit),
    head_commit: head ? simpleCommit(head) : null,
    pusher: person(login),
  });
}

function followBranch(home: Repo, login: string, branch: string) {
  const tip = home.branch(branch);
  for (const repo of home.hub.repos.values()) {
    for (const issue of repo.pulls.filter(({ state }) => state === 'open')) {
      const { pull } = issue;
      const isHead = pull.headRepo === home && pull.head === branch;
      if (!isHead && !(repo === home && pull.base === branch)) continue;
      if (!tip) {
        recordEvent(repo, issue, login, isHead ? 'head_ref_deleted' : 'base_ref_deleted');
        setState(repo, issue, login, 'closed');
      } else if (isHead) {
        const before = pull.headSha;
        takeHead(repo, issue);
        changed(repo, issue, login, 'synchronize', { before, after: tip });
      } else if (repo.git.reaches(tip, pull.headSha) && !repo.git.reaches(pull.baseSha, pull.headSha)) {
        const landing = repo.git
          .log('--ancestry-path', '--topo-order', `${pull.headSha}..${tip}`, '--')
          .at(-1);
        const byMerge = landing?.parents.indexOf(pull.headSha) > 0;
        markMerged(repo, issue, login, byMerge ? landing.sha : pull.headSha);
      }
    }
  }
}

export function fetchFrom(repo: Repo, fork: Repo, sha: string) {
  if (fork !== repo)
    repo.git.text([
      'fetch',
      '--quiet',
      '--no-tags',
      '--no-auto-gc',
      '--no-write-fetch-head',
      fork.git.path,
      sha,
    ]);
}

/** Brings a pull request, and its `refs/pull/N/head`, level with its branches. */
export function takeHead(repo: Repo, { number, pull }: any) {
  pull.headSha = pull.headRepo.branch(pull.head);
  pull.baseSha = repo.branch(pull.base) ?? pull.baseSha;
  fetchFrom(repo, pull.headRepo, pull.headSha);
  writeRef(repo, `refs/pull/${number}/head`, pull.headSha);
}

export function markMerged(repo: Repo, issue: any, login: string, sha: string) {
  Object.assign(issue.pull, { merged_at: repo.hub.now(), merged_by: login, mergeSha: sha });
  recordEvent(repo, issue, login, 'merged', { commit_id: sha });
  setState(repo, issue, login, 'closed');
}
