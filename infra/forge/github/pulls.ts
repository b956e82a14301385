import type { RestEndpointMethodTypes } from '@octokit/rest';
import type { PullRequest, PullRequestCalls } from '../pull-requests.ts';
import type { Client } from './client.ts';
import { ifStatus } from './refusals.ts';

type Pulls = RestEndpointMethodTypes['pulls'];

function pullRequestOf(
  data: Pulls['get']['response']['data'] | Pulls['list']['response']['data'][number],
): PullRequest {
  const { head, base, merged_at: at, merge_commit_sha: commit } = data;
  const users = [data.user, ...(data.assignees ?? []), 'merged_by' in data ? data.merged_by : null];
  // By ids, since names can change, and can be written in any case.
  const fork = head.repo?.id === base.repo.id ? undefined : { owner: head.repo?.owner.login ?? '' };
  return {
    number: data.number,
    title: data.title,
    body: data.body ?? '',
    author: data.user?.login ?? 'ghost',
    labels: data.labels.map((label) => label.name),
    open: data.state === 'open',
    draft: data.draft ?? false,
    head: { commit: head.sha, branch: head.ref, fork },
    base: base.ref,
    updatedAt: Date.parse(data.updated_at),
    // Before the merge, `merge_commit_sha` is only a test merge.
    merged: at && commit ? { commit, at: Date.parse(at) } : undefined,
    baseCommit: base.sha,
    people: [...new Set(users.flatMap((user) => (user && user.type !== 'Bot' ? user.login : [])))],
    milestone: data.milestone?.number,
  };
}

export const pullRequestCalls = ({ rest, at }: Client): PullRequestCalls => ({
  async getPullRequest(number) {
    const answer = await rest.pulls.get({ ...at, pull_number: number }).catch(ifStatus(404));
    return answer && pullRequestOf(answer.data);
  },

  openPullRequests: () =>
    rest.paginate(rest.pulls.list, { ...at, state: 'open', per_page: 100 }, ({ data }) =>
      data.map(pullRequestOf),
    ),

  async *pullsChangedSince(since) {
    const query = { ...at, state: 'all', sort: 'updated', direction: 'desc', per_page: 100 } as const;
    for await (const page of rest.paginate.iterator(rest.pulls.list, query)) {
      for (const pull of page.data.map(pullRequestOf)) {
        if (pull.updatedAt < since) return;
        yield pull;
      }
    }
  },

  async pullsFrom(branch) {
    const query = { ...at, state: 'all', head: `${at.owner}:${branch}`, per_page: 100 } as const;
    return (await rest.pulls.list(query)).data.map(pullRequestOf);
  },

  async pullOfCommit(commit) {
    const answer = await rest.repos
      .listPullRequestsAssociatedWithCommit({ ...at, commit_sha: commit })
      .catch(ifStatus(404, 409, 422));
    return answer?.data.find((pull) => pull.merged_at)?.number;
  },

  async ensurePullRequest(pull) {
    const known = (await this.pullsFrom(pull.head)).find(({ base, open }) => open && base === pull.base);
    if (known) return known;
    const create = (draft?: boolean) => rest.pulls.create({ ...at, ...pull, draft });
    const { data } = await create(pull.draft).catch((error) => {
      // Some plans have no drafts in private repositories.
      if (pull.draft && /draft pull requests are not supported/i.test(error.message)) return create(false);
      throw error;
    });
    return pullRequestOf(data);
  },

  async editPull(number, fields) {
    await rest.pulls.update({ ...at, pull_number: number, ...fields });
  },

  async reviews(number) {
    const all = await rest.paginate(rest.pulls.listReviews, { ...at, pull_number: number, per_page: 100 });
    const verdicts = all.filter(({ state }) => state !== 'COMMENTED' && state !== 'PENDING');
    const last = new Map(verdicts.map((review) => [review.user?.login, review]));
    return [...last].flatMap(([by, { state, commit_id: commit, body }]) =>
      by && state !== 'DISMISSED' ? [{ by, approves: state === 'APPROVED', commit: commit ?? '', body }] : [],
    );
  },

  async requestReviews(number, reviewers) {
    // One at a time, since GitHub refuses the whole request for one who cannot be asked.
    for (const name of new Set(reviewers)) {
      const [, team] = name.split('/');
      const who = team ? { team_reviewers: [team] } : { reviewers: [name] };
      await rest.pulls.requestReviewers({ ...at, pull_number: number, ...who }).catch(ifStatus(422));
    }
  },

  async merge({ number, head }, method) {
    const fields = { pull_number: number, sha: head.commit, merge_method: method };
    return (await rest.pulls.merge({ ...at, ...fields })).data.sha;
  },

  readQueueBranch(branch) {
    const [, base, number] = /^gh-readonly-queue\/(.+)\/pr-(\d+)-[0-9a-f]+$/.exec(branch) ?? [];
    return base ? { base, number: Number(number) } : undefined;
  },
});
