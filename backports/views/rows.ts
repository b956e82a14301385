import { clip } from '../../infra/text/wording.ts';
import type { Original } from '../bot/store.ts';
import { detailOf, forecastDetail } from '../bot/wording.ts';
import { idOf } from '../ids.ts';
import { attentionOf, type Backport } from '../states.ts';
import { newestFirst } from '../versions.ts';

export interface Gap {
  commit: string;
  title: string;
  having: string;
  lacking: string;
  lookalike?: string;
}

const asIs = (text: string, limit = 1000) => clip(text, limit);

export function cellOf(backport: Backport) {
  const { branch, state, since, ci, pull, draft, needsLook, proposal, unlike } = backport;
  const why = unlike && !proposal ? ('unlike' as const) : ('resolved' as const);
  return {
    branch,
    state,
    since,
    ci,
    needsPerson: attentionOf(backport) > 0,
    needsLook: needsLook ? why : undefined,
    pullRequest: (pull ?? draft)?.number,
    summary: detailOf(backport, asIs),
  };
}

/** One original, as the table shows it. `page` is the repository's on GitHub. */
export function rowOf(page: string, original: Original, backports: readonly Backport[], gaps: Gap[]) {
  const { pull, upstream, problems, forecast } = original;
  const { number } = pull;
  const cells = newestFirst(backports, ({ branch }) => branch).map(cellOf);
  const unmet = gaps.some(({ lacking }) => !cells.some(({ branch }) => branch === lacking));
  return {
    id: idOf(original),
    number,
    upstream: upstream?.repo,
    title: pull.title,
    author: pull.author,
    url: `${upstream ? page.replace(/[^/]+\/[^/]+$/, upstream.repo) : page}/pull/${number}`,
    mergedAt: pull.merged?.at,
    commit: pull.merged?.commit,
    problems,
    cells,
    gaps,
    needsPerson: unmet || problems.length > 0 || cells.some(({ needsPerson }) => needsPerson),
    forecast: (forecast?.branches ?? []).map((each) => ({
      branch: each.branch,
      outcome: each.outcome,
      resolved: each.proposal ? true : undefined,
      summary: forecastDetail(each, asIs),
    })),
  };
}
