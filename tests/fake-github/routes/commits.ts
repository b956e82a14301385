import { type Call, found, paged, Reply, type Routes, refuse } from '../call.ts';
import type { Repo } from '../hub.ts';
import { fetchFrom } from '../moves.ts';
import { changedFile, commit } from '../shapes/commits.ts';
import { simplePull } from '../shapes/issues.ts';
import { findHead } from './pulls.ts';

const emptyTree = '4b825dc642cb6eb9a060e54bf8d69288fbee4904';

export const commitOf = ({ repo, params }: Call) =>
  repo.commit(params.ref) ?? refuse(422, `No commit found for SHA: ${params.ref}`);

/** Whether the commit is one of the pull request's own, or one that its merge made. */
function belongsTo(repo: Repo, { pull }: any, sha: string): boolean {
  if ([pull.headSha, pull.mergeSha].includes(sha)) return true;
  const tips = [pull.headSha, pull.mergeSha].filter(Boolean);
  const before = (tip: string) => {
    const { parents } = repo.git.commit(tip);
    return tip === pull.mergeSha && parents.length > 1 ? parents[0] : pull.baseSha;
  };
  return tips.some((tip) => repo.git.between(before(tip), tip).some((it) => it.sha === sha));
}

function compare(call: Call) {
  const { repo, params, query } = call;
  const [base, head] = params.range.split('...').map((name) => {
    const [home, ref] = findHead(repo, name);
    const { sha } = found(home?.commit(ref));
    fetchFrom(repo, home, sha);
    return sha;
  });
  const common = repo.git.ask('merge-base', base, found(head));
  if (!common.ok) refuse(404, `No common ancestor between ${base} and ${head}.`);
  const [ahead, behind] = [repo.git.between(base, head), repo.git.between(head, base)];
  const page = `${repo.html}/compare/${base}...${head}`;
  const whole = {
    html_url: page,
    permalink_url: page,
    diff_url: `${page}.diff`,
    patch_url: `${page}.patch`,
    url: `${repo.api}/compare/${base}...${head}`,
    base_commit: commit(repo, repo.git.commit(base)),
    merge_base_commit: commit(repo, repo.git.commit(common.text)),
    status: ['identical', 'ahead', 'behind', 'diverged'][
      Math.sign(ahead.length) + 2 * Math.sign(behind.length)
    ],
    ahead_by: ahead.length,
    behind_by: behind.length,
    total_commits: ahead.length,
    files: repo.git
      .changes(`${base}...${head}`)
      .slice(0, 300)
      .map((it) => changedFile(repo, head, it)),
  };
  if (query.page || query.per_page)
    return paged(
      call,
      ahead,
      (it) => commit(repo, it),
      (commits) => ({ ...whole, commits }),
    );
  return { ...whole, commits: ahead.slice(-250).map((it) => commit(repo, it)) };
}

export const commits: Routes = {
  'GET ~/commits'(call) {
    const { repo, query } = call;
    if (repo.refs.size === 0) refuse(409, 'Git Repository is empty.');
    const filters = ['since', 'until', 'author'].flatMap((name) =>
      query[name] ? `--${name}=${query[name]}` : [],
    );
    const log = repo.git.log(
      ...filters,
      found(repo.commit(query.sha ?? 'HEAD')).sha,
      '--',
      ...(query.path ? [query.path] : []),
    );
    return paged(call, log, (it) => commit(repo, it));
  },
  'GET ~/commits/{ref+}/pulls'(call) {
    const { repo } = call;
    const { sha } = commitOf(call);
    const matching = repo.pulls.filter(
      (it) => (it.state === 'open' || it.pull.merged_at) && belongsTo(repo, it, sha),
    );
    return paged(call, matching, (it) => simplePull(repo, it));
  },
  'GET ~/commits/{ref+}'(call) {
    const { repo } = call;
    const source = commitOf(call);
    if (/\.sha\b/.test(call.headers.accept))
      return new Reply(200, Buffer.from(source.sha), { 'content-type': 'text/plain; charset=utf-8' });
    const files = repo.git.changes(source.parents[0] ?? emptyTree, source.sha).slice(0, 300);
    return {
      ...commit(repo, source, repo.git.isSigned(source.sha)),
      files: files.map((it) => changedFile(repo, source.sha, it)),
    };
  },
  'GET ~/compare/{range+}': compare,
};
