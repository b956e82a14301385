import { renderComment } from '../../reports/comment/render.ts';
import type { Repository } from '../repository.ts';
import { wasJudged } from '../revision.ts';
import type { Judged } from './judge.ts';
import { writeIfChanged } from './written.ts';

const conclusions = {
  success: 'success',
  failure: 'failure',
  error: 'failure',
  pending: 'action_required',
} as const;

/** Says whether the commit's status had to change. */
export function writeStatus(repository: Repository, { view }: Judged): Promise<boolean> {
  const { commit, context, verdict, url } = view;
  const status = { commit, context, url, ...verdict };
  return writeIfChanged(repository, `status ${commit} ${context}`, status, () =>
    repository.forge.setStatus(status),
  );
}

/** A commit has one check run of each name, since GitHub heeds only the latest. */
export async function writeCheckRun(
  repository: Repository,
  { revision, runs, view, finished, unjudged }: Judged,
) {
  const { forge, db, name: repo } = repository;
  const { id, head: commit, trigger, evaluating } = revision;
  const { ensureCheckRun } = forge;
  if (!ensureCheckRun) return;
  // With no runs there is nothing to show, unless an earlier conclusion must be taken back.
  if (runs.length === 0 && !unjudged && !(await wasJudged(db, repo, commit, id))) return;
  const name = trigger === 'push' ? 'Forkwright (push)' : 'Forkwright';
  const ending = runs.some((run) => run.cancelled) ? ('cancelled' as const) : conclusions[view.verdict.state];
  const check = {
    commit,
    name,
    externalId: commit,
    title: view.verdict.description,
    url: view.url,
    conclusion: finished && !evaluating ? ending : undefined,
  };
  await writeIfChanged(repository, `check ${commit} ${name}`, check, () =>
    ensureCheckRun({ ...check, summary: renderComment(view) }),
  );
}
