import { holds, roleOf } from '../access.ts';
import {
  type Call,
  created,
  found,
  invalid,
  noContent,
  oneOf,
  ordered,
  paged,
  Reply,
  type Routes,
  refuse,
  required,
} from '../call.ts';
import type { Repo } from '../hub.ts';
import { addIssue, changed, checkText, editText, pullOf, recordEvent, setState } from '../issues.ts';
import { mergeCommit, testMerge } from '../merges.ts';
import { fetchFrom, markMerged, moveRef, noticeMoves, takeHead, writeRef } from '../moves.ts';
import { latestStatuses, mergeBlocker } from '../protection.ts';
import { announce, association, nodeId, person, user, webFlow } from '../shapes/accounts.ts';
import { changedFile, commit } from '../shapes/commits.ts';
import { fullPull, simplePull } from '../shapes/issues.ts';

function objection(message: string): never {
  return invalid('PullRequest', undefined, 'custom', message);
}

/** The repository and branch that `branch` or `owner:branch` names. */
export function findHead(repo: Repo, name: string, repoName?: string): [Repo | undefined, string] {
  const [owner, branch] = name.includes(':') ? name.split(':') : [repo.owner, name];
  const owned = [...repo.hub.repos.values()].filter((it) => it.owner === owner);
  const named = owned.find((it) => [it.name, it.fullName].includes(repoName ?? repo.name));
  return [named ?? owned[0], branch.replace(/^refs\/heads\//, '')];
}

function checkBranches(repo: Repo, { headRepo, head, base }: any, self?: any) {
  if (!repo.branch(base)) invalid('PullRequest', 'base', 'invalid');
  const sha = headRepo?.branch(head) ?? invalid('PullRequest', 'head', 'invalid');
  const same = ({ pull }: any) => pull.headRepo === headRepo && pull.head === head && pull.base === base;
  if (repo.pulls.some((it) => it !== self && it.state === 'open' && same(it))) {
    objection(`A pull request already exists for ${headRepo.owner}:${head}.`);
  }
  fetchFrom(repo, headRepo, sha);
  const common = repo.git.ask('merge-base', repo.branch(base), sha);
  if (!common.ok) objection(`The ${head} branch has no history in common with ${base}`);
  if (common.text === sha) objection(`No commits between ${base} and ${head}`);
}

export function setPullState({ repo, login }: Call, issue: any, state: string) {
  if (state === 'open' && issue.state === 'closed') {
    const { pull } = issue;
    const cannot = (why: string) =>
      invalid('PullRequest', 'state', 'custom', `state cannot be changed. ${why}`);
    if (pull.merged_at) cannot('The pull request has been merged.');
    const tip = pull.headRepo.branch(pull.head) ?? cannot(`The ${pull.head} branch has been deleted.`);
    if (!pull.headRepo.git.reaches(tip, pull.headSha))
      cannot(`The ${pull.head} branch was force-pushed or recreated.`);
    checkBranches(repo, pull, issue);
    takeHead(repo, issue);
  }
  setState(repo, issue, login, state);
}

function mergeability(repo: Repo, issue: any) {
  if (issue.state !== 'open') return {};
  if (!testMerge(repo, issue)) return { mergeable: false, mergeable_state: 'dirty' };
  const red = latestStatuses(repo, issue.pull.headSha).some(({ state }) => state !== 'success');
  const state = issue.pull.draft
    ? 'draft'
    : mergeBlocker(repo, issue)
      ? 'blocked'
      : red
        ? 'unstable'
        : 'clean';
  return { mergeable: true, mergeable_state: state };
}

function merge(call: Call) {
  const { repo, login, body } = call;
  const issue = pullOf(call);
  const { pull } = issue;
  call.needs('write');
  const method = body.merge_method ?? 'merge';
  oneOf('PullRequest', 'merge_method', method, ['merge', 'squash', 'rebase']);
  const allowed = repo.settings[method === 'merge' ? 'allow_merge_commit' : `allow_${method}_merge`];
  const kinds = { merge: 'Merge commits', squash: 'Squash merges', rebase: 'Rebase merges' };
  if (!allowed) refuse(405, `${kinds[method]} are not allowed on this repository.`);
  if (issue.state !== 'open') refuse(405, 'Pull Request is not mergeable');
  if (pull.draft) refuse(405, 'Pull Request is still a draft');
  if (body.sha && body.sha !== pull.headSha)
    refuse(409, 'Head branch was modified. Review and try the merge again.');
  const blocker = mergeBlocker(repo, issue, login);
  if (blocker) refuse(405, blocker);

  const sha = mergeCommit(repo, issue, login, body);
  pull.baseSha = repo.branch(pull.base);
  writeRef(repo, `refs/heads/${pull.base}`, sha);
  markMerged(repo, issue, login, sha);
  noticeMoves(repo, login);
  if (repo.settings.delete_branch_on_merge && pull.headRepo === repo)
    moveRef(repo, login, `refs/heads/${pull.head}`);
  return { sha, merged: true, message: 'Pull Request successfully merged' };
}

function review(repo: Repo, issue: any, record: any) {
  const html_url = `${repo.html}/pull/${issue.number}#pullrequestreview-${record.id}`;
  const pull_request_url = `${repo.api}/pulls/${issue.number}`;
  return {
    ...record,
    html_url,
    pull_request_url,
    node_id: nodeId('PRR', record.id),
    user: user(repo.hub, record.user),
    author_association: association(repo, record.user),
    _links: { html: { href: html_url }, pull_request: { href: pull_request_url } },
  };
}

function announceReview(call: Call, record: any, action: string) {
  const { repo, hub, login } = call;
  const issue = pullOf(call);
  issue.updated_at = hub.now();
  const shown = review(repo, issue, record);
  const payload = {
    review: { ...shown, state: record.state.toLowerCase() },
    pull_request: simplePull(repo, issue),
  };
  announce(repo, 'pull_request_review', login, { action, ...payload });
  return shown;
}

export const pulls: Routes = {
  'POST ~/pulls'({ repo, login, body }) {
    required(body, 'head', 'base', 'title');
    const [headRepo, head] = findHead(repo, body.head, body.head_repo);
    const { base, draft = false, maintainer_can_modify = false } = body;
    const pull = {
      headRepo,
      head,
      base,
      draft,
      maintainer_can_modify,
      merged_at: null,
      reviewers: [],
      reviews: [],
    };
    checkBranches(repo, pull);
    const issue = addIssue(repo, login, body, pull);
    takeHead(repo, issue);
    changed(repo, issue, login, 'opened');
    return created(fullPull(repo, issue));
  },
  'GET ~/pulls'(call) {
    const { state = 'open', head, base, sort = 'created', direction } = call.query;
    const matching = call.repo.pulls.filter(({ pull, ...it }) => {
      // GitHub ignores a `head` that names no owner.
      if (head?.includes(':') && head !== `${pull.headRepo.owner}:${pull.head}`) return false;
      return [it.state, 'all'].includes(state) && (!base || base === pull.base);
    });
    const sorted = ordered(matching, { sort, direction }, sort === 'created' ? 'desc' : 'asc');
    return paged(call, sorted, (it) => simplePull(call.repo, it));
  },
  'GET ~/pulls/{number}'(call) {
    const known = mergeability(call.repo, pullOf(call));
    return { ...fullPull(call.repo, pullOf(call)), ...known };
  },
  'PATCH ~/pulls/{number}'(call) {
    const { repo, login, body } = call;
    const issue = pullOf(call);
    const { pull } = issue;
    if (issue.user !== login) call.needs('write');
    checkText(body);
    const changes: any = {};
    if (body.base && body.base !== pull.base) {
      if (issue.state !== 'open') objection('Cannot change the base branch of a closed pull request.');
      checkBranches(repo, { ...pull, base: body.base }, issue);
      changes.base = { ref: { from: pull.base }, sha: { from: pull.baseSha } };
      Object.assign(pull, { base: body.base, baseSha: repo.branch(body.base) });
    }
    editText(repo, issue, login, body, changes);
    setPullState(call, issue, body.state);
    return fullPull(repo, issue);
  },
  'PUT ~/pulls/{number}/merge': merge,
  'GET ~/pulls/{number}/merge': (call) =>
    pullOf(call).pull.merged_at ? noContent() : refuse(404, 'Not Found'),
  'PUT ~/pulls/{number}/update-branch'(call) {
    const { repo, login, body } = call;
    const { pull, number } = pullOf(call);
    if (!holds(pull.headRepo, call.actor, 'write')) refuse(403, 'Forbidden');
    if ((body.expected_head_sha ?? pull.headSha) !== pull.headSha)
      refuse(422, "expected head sha didn't match current head ref.");
    const parents = [pull.headSha, repo.branch(pull.base)];
    const tree =
      repo.git.merge(parents[0], parents[1]) ?? refuse(422, 'merge conflict between base and head');
    const message = `Merge branch '${pull.base}' into ${pull.head}`;
    const sha = repo.git.commitTree(tree, { message, parents, author: person(login), committer: webFlow });
    fetchFrom(pull.headRepo, repo, sha);
    moveRef(pull.headRepo, login, `refs/heads/${pull.head}`, sha);
    return new Reply(202, { message: 'Updating pull request branch.', url: `${repo.html}/pull/${number}` });
  },
  'GET ~/pulls/{number}/commits'(call) {
    const { baseSha, headSha } = pullOf(call).pull;
    return paged(call, call.repo.git.between(baseSha, headSha).slice(0, 250), (it) => commit(call.repo, it));
  },
  'GET ~/pulls/{number}/files'(call) {
    const { baseSha, headSha } = pullOf(call).pull;
    const changes = call.repo.git.changes(`${baseSha}...${headSha}`).slice(0, 3000);
    return paged(call, changes, (it) => changedFile(call.repo, headSha, it));
  },
  'GET ~/pulls/{number}/comments': (call) => pullOf(call) && [],
  'GET ~/pulls/{number}/requested_reviewers'(call) {
    return { users: pullOf(call).pull.reviewers.map((login) => user(call.hub, login)), teams: [] };
  },
  'POST ~/pulls/{number}/requested_reviewers'(call) {
    const { repo, hub, login } = call;
    const issue = pullOf(call);
    const { reviewers = [], team_reviewers: teams = [] } = call.body;
    call.needs('triage');
    if (reviewers.includes(issue.user)) refuse(422, 'Review cannot be requested from pull request author.');
    // No repository here belongs to an organization, so no team is a collaborator.
    if (
      teams.length > 0 ||
      reviewers.some((name) => ['none', 'read'].includes(roleOf(repo, name)) || name.endsWith('[bot]'))
    ) {
      refuse(422, 'Reviews may only be requested from collaborators.');
    }
    for (const name of reviewers.filter((it) => !issue.pull.reviewers.includes(it))) {
      const more = { requested_reviewer: user(hub, name) };
      issue.pull.reviewers.push(name);
      recordEvent(repo, issue, login, 'review_requested', { ...more, review_requester: user(hub, login) });
      changed(repo, issue, login, 'review_requested', more);
    }
    return created(simplePull(repo, issue));
  },
  'DELETE ~/pulls/{number}/requested_reviewers'(call) {
    const { pull } = pullOf(call);
    call.needs('triage');
    required(call.body, 'reviewers');
    pull.reviewers = pull.reviewers.filter((name) => !call.body.reviewers.includes(name));
    return simplePull(call.repo, pullOf(call));
  },
  'GET ~/pulls/{number}/reviews': (call) =>
    paged(call, pullOf(call).pull.reviews, (it) => review(call.repo, pullOf(call), it)),
  'POST ~/pulls/{number}/reviews'(call) {
    const { hub, login } = call;
    const issue = pullOf(call);
    const { event = 'COMMENT', body = '', commit_id = issue.pull.headSha } = call.body;
    const states = { APPROVE: 'APPROVED', REQUEST_CHANGES: 'CHANGES_REQUESTED', COMMENT: 'COMMENTED' };
    oneOf('PullRequestReview', 'event', event, Object.keys(states));
    if (event !== 'COMMENT' && login === issue.user) refuse(422, 'Can not approve your own pull request');
    if (event !== 'APPROVE' && !body) refuse(422, 'You need to leave a comment with this review.');
    const record = {
      id: hub.nextId(),
      user: login,
      body,
      state: states[event],
      commit_id,
      submitted_at: hub.now(),
    };
    issue.pull.reviews.push(record);
    issue.pull.reviewers = issue.pull.reviewers.filter((name) => name !== login);
    return announceReview(call, record, 'submitted');
  },
  'PUT ~/pulls/{number}/reviews/{id}/dismissals'(call) {
    const record = found(pullOf(call).pull.reviews.find(({ id }) => id === Number(call.params.id)));
    call.needs('write');
    required(call.body, 'message');
    if (record.state === 'COMMENTED') refuse(422, 'Can not dismiss a commented pull request review');
    record.state = 'DISMISSED';
    return announceReview(call, record, 'dismissed');
  },
};
