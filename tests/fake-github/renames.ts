import { invalid, refuse } from './call.ts';
import type { Repo } from './hub.ts';
import { recordEvent } from './issues.ts';
import { noticeMoves, writeRef } from './moves.ts';
import { announce, user } from './shapes/accounts.ts';

/** Renames a repository, or moves it to another owner. The old name leads to it until a new repository takes that name. */
export function renameRepository(repo: Repo, login: string, fullName: string) {
  const { hub, owner, name } = repo;
  if ((hub.repos.get(fullName.toLowerCase()) ?? repo) !== repo)
    invalid('Repository', 'name', 'custom', 'name already exists on this account');
  hub.repos.delete(repo.fullName.toLowerCase());
  hub.formerNames.set(repo.fullName.toLowerCase(), repo);
  repo.fullName = fullName;
  hub.repos.set(fullName.toLowerCase(), repo);
  if (repo.owner !== owner) {
    const changes = { owner: { from: { user: user(hub, owner) } } };
    announce(repo, 'repository', login, { action: 'transferred', changes });
  }
  if (repo.name !== name) {
    const changes = { repository: { name: { from: name } } };
    announce(repo, 'repository', login, { action: 'renamed', changes });
  }
}

export function setDefaultBranch(repo: Repo, login: string, branch: string) {
  const from = repo.settings.default_branch;
  repo.git.text(['symbolic-ref', 'HEAD', `refs/heads/${branch}`]);
  repo.settings.default_branch = branch;
  if (from !== branch)
    announce(repo, 'repository', login, { action: 'edited', changes: { default_branch: { from } } });
}

/**
 * Protection, draft releases and open pull requests into the branch follow it, and an open pull request from it
 * is closed. GitHub promises no more, so a merged pull request keeps the old name as its base, and a retargeted one
 * gets no webhook.
 */
export function renameBranch(repo: Repo, login: string, from: string, to: string) {
  if (repo.branch(to)) refuse(422, 'New branch already exists');
  writeRef(repo, `refs/heads/${to}`, repo.branch(from));
  writeRef(repo, `refs/heads/${from}`);
  for (const issue of repo.pulls.filter(({ state, pull }) => state === 'open' && pull.base === from)) {
    issue.pull.base = to;
    recordEvent(repo, issue, login, 'automatic_base_change_succeeded');
  }
  for (const release of repo.releases.filter((it) => it.draft && it.target_commitish === from))
    release.target_commitish = to;
  if (repo.protections.has(from)) repo.protections.set(to, repo.protections.get(from));
  repo.protections.delete(from);
  for (const [former, now] of repo.formerBranches) if (now === from) repo.formerBranches.set(former, to);
  repo.formerBranches.set(from, to);
  if (repo.settings.default_branch === from) setDefaultBranch(repo, login, to);
  noticeMoves(repo, login);
}
