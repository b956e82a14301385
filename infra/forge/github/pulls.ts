import type { RestEndpointMethodTypes } from '@octokit/rest';
import { type GitHub, ifStatus } from './client.ts';

export interface PullRequest {
  number: number;
  title: string;
  body: string;
  author: string;
  labels: string[];
  open: boolean;
  draft: boolean;
  /** `fork` is unset when the branch is in the repository itself. A deleted fork's owner is empty. */
  head: { commit: string; branch: string; fork?: { owner: string } };
  base: string;
  /** By GitHub's clock. */
  updatedAt: number;
}

type Pulls = RestEndpointMethodTypes['pulls'];

type PullData = Pulls['get']['response']['data'] | Pulls['list']['response']['data'][number];

/** By ids, since names can change, and can be written in any case. */
function forkOf({ head, base }: PullData): PullRequest['head']['fork'] {
  if (head.repo?.id === base.repo.id) return undefined;
  return { owner: head.repo?.owner.login ?? '' };
}

export function pullRequestOf(data: PullData) {
  return {
    number: data.number,
    title: data.title,
    body: data.body ?? '',
    author: data.user?.login ?? 'ghost',
    labels: data.labels.map((label) => label.name),
    open: data.state === 'open',
    draft: data.draft ?? false,
    head: { commit: data.head.sha, branch: data.head.ref, fork: forkOf(data) },
    base: data.base.ref,
    updatedAt: Date.parse(data.updated_at),
  } satisfies PullRequest;
}

export async function getPullRequest({ rest, at }: GitHub, number: number): Promise<PullRequest | undefined> {
  const answer = await rest.pulls.get({ ...at, pull_number: number }).catch(ifStatus(404));
  return answer && pullRequestOf(answer.data);
}

export async function openPullRequests({ rest, at }: GitHub): Promise<PullRequest[]> {
  return rest.paginate(rest.pulls.list, { ...at, state: 'open', per_page: 100 }, ({ data }) =>
    data.map(pullRequestOf),
  );
}
