import { type GitHub, ifStatus } from './client.ts';
import { type PullRequest, pullRequestOf } from './pulls.ts';

/** A pull request, with how it landed and whose it is. */
export interface PullRecord extends PullRequest {
  /** `commit` is the merge, the squash, or the last commit of a rebase. */
  merged?: { commit: string; at: number };
  baseCommit: string;
  /** Its author, its assignees and, when it was asked for by number, whoever merged it. No bots. */
  people: string[];
  milestone?: number;
}

function recordOf(data: Parameters<typeof pullRequestOf>[0]): PullRecord {
  const users = [data.user, ...(data.assignees ?? []), 'merged_by' in data ? data.merged_by : null];
  const { merged_at: at, merge_commit_sha: commit } = data;
  return {
    ...pullRequestOf(data),
    // Before the merge, `merge_commit_sha` is only a test merge.
    merged: at && commit ? { commit, at: Date.parse(at) } : undefined,
    baseCommit: data.base.sha,
    people: [...new Set(users.flatMap((user) => (user && user.type !== 'Bot' ? user.login : [])))],
    milestone: data.milestone?.number,
  };
}

export async function getPullRecord({ rest, at }: GitHub, number: number): Promise<PullRecord | undefined> {
  const answer = await rest.pulls.get({ ...at, pull_number: number }).catch(ifStatus(404));
  return answer && recordOf(answer.data);
}

/** Open or closed, the most recently changed first. */
export async function* pullsChangedSince({ rest, at }: GitHub, since: number): AsyncGenerator<PullRecord> {
  const query = { ...at, state: 'all', sort: 'updated', direction: 'desc', per_page: 100 } as const;
  for await (const page of rest.paginate.iterator(rest.pulls.list, query)) {
    for (const pull of page.data.map(recordOf)) {
      if (pull.updatedAt < since) return;
      yield pull;
    }
  }
}

/** Those from a branch of the repository itself, open or closed, the newest first. */
export async function pullsFrom({ rest, at }: GitHub, branch: string): Promise<PullRecord[]> {
  const { data } = await rest.pulls.list({
    ...at,
    state: 'all',
    head: `${at.owner}:${branch}`,
    per_page: 100,
  });
  return data.map(recordOf);
}

export interface NewPull {
  head: string;
  base: string;
  title: string;
  body: string;
  draft?: boolean;
}

export async function createPull({ rest, at }: GitHub, pull: NewPull): Promise<PullRecord> {
  const create = (draft?: boolean) => rest.pulls.create({ ...at, ...pull, draft });
  const { data } = await create(pull.draft).catch((error) => {
    // Some plans have no drafts in private repositories.
    if (pull.draft && /draft pull requests are not supported/i.test(error.message)) return create(false);
    throw error;
  });
  return recordOf(data);
}

export async function editPull(
  { rest, at }: GitHub,
  number: number,
  fields: { title?: string; body?: string; state?: 'closed' },
) {
  await rest.pulls.update({ ...at, pull_number: number, ...fields });
}

/** Adds what the pull request lacks, and takes nothing away. A person who has left, or a deleted milestone, is passed over. */
export async function dressPull(
  { rest, at }: GitHub,
  pull: PullRecord,
  wanted: { labels: string[]; people?: string[]; milestone?: number },
): Promise<void> {
  const issue = { ...at, issue_number: pull.number };
  const labels = wanted.labels.filter((label) => !pull.labels.includes(label));
  const assignees = (wanted.people ?? []).filter((login) => !pull.people.includes(login)).slice(0, 10);
  if (labels.length > 0) await rest.issues.addLabels({ ...issue, labels });
  if (assignees.length > 0) await rest.issues.addAssignees({ ...issue, assignees }).catch(ifStatus(422));
  if (wanted.milestone && !pull.milestone) {
    await rest.issues.update({ ...issue, milestone: wanted.milestone }).catch(ifStatus(422));
  }
}

/** Merges only if the head is still `commit`. Gives the base's new tip. */
export async function mergePull(
  { rest, at }: GitHub,
  { number, head }: PullRequest,
  method: 'merge' | 'squash' | 'rebase',
): Promise<string> {
  return (await rest.pulls.merge({ ...at, pull_number: number, sha: head.commit, merge_method: method })).data
    .sha;
}

/** The merged pull request that brought a commit. */
export async function pullOfCommit({ rest, at }: GitHub, commit: string): Promise<number | undefined> {
  const answer = await rest.repos
    .listPullRequestsAssociatedWithCommit({ ...at, commit_sha: commit })
    .catch(ifStatus(404, 409, 422));
  return answer?.data.find((pull) => pull.merged_at)?.number;
}
