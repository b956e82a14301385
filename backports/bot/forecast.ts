import { mergeBase, readCommit } from '../../infra/git/history.ts';
import { testMerge } from '../../infra/git/merge.ts';
import { ownId } from '../ids.ts';
import { proposedChange, readChange } from '../pick/change.ts';
import { pick } from '../pick/pick.ts';
import { tryPick, withPicker } from '../pick/picker.ts';
import type { RepositoryContext } from './context.ts';
import { obstacleOf } from './obstacles.ts';
import { proposalFor } from './proposals.ts';
import type { Forecast, Original } from './store.ts';
import type { Target } from './targets.ts';

const isSearching = ({ outcome, obstacle, proposal }: Forecast) =>
  outcome === 'conflict' && !obstacle && !proposal;

/** How each backport would go if the pull request merged now. None of its code is run. */
export async function forecastOf(
  context: RepositoryContext,
  { pull, forecast }: Original,
  targets: readonly Target[],
): Promise<Original['forecast']> {
  const { repository, policy } = context;
  const { mirror } = repository;
  const { git } = mirror;
  const head = pull.head.commit;
  if (targets.length === 0) return undefined;
  // A base that is older than the head would make its newer commits seem the pull request's.
  const known = policy.branches.get(pull.base);
  const fetched = known && (await mirror.has(head)) && (await mirror.has(pull.baseCommit));
  if (!fetched || !(await git.isAncestor(pull.baseCommit, known))) await mirror.update(pull.number);
  const base = (await mirror.has(head)) && (await mirror.branches()).get(pull.base);
  if (!base) return undefined;
  // The base's tip moves too often, and matters too little, to be part of this.
  const tips = targets.map(({ branch }) => policy.branches.get(branch));
  const basis = JSON.stringify([
    head,
    await mergeBase(git, head, base),
    targets,
    tips,
    context.config.resolve.rules,
  ]);
  if (forecast?.basis === basis && !forecast.branches.some(isSearching)) return forecast;

  const merge = await testMerge(git, base, head);
  const proposed =
    'commit' in merge ? await readChange(git, merge.commit) : await proposedChange(git, head, base);
  if (!proposed) return undefined;
  const change = { ...proposed, title: pull.title, pullRequest: pull.number };
  const branches: Forecast[] = [];
  await withPicker(git, async (picker) => {
    for (const { branch, held } of targets) {
      const target = await readCommit(git, policy.branches.get(branch) ?? branch);
      const picked = await pick(picker, change, target);
      const trial = () => tryPick(picker, change, target);
      const found =
        picked.state === 'conflict'
          ? await proposalFor({ ...context, picker, change, target, trial })
          : undefined;
      if (found?.complete) {
        branches.push({
          branch,
          held,
          outcome: 'conflict',
          proposal: { rules: found.rules, dropped: found.dropped },
        });
        continue;
      }
      const search =
        picked.state === 'conflict'
          ? context.searches.result(ownId(pull.number), `${branch} (forecast)`, basis, () =>
              obstacleOf(context, change, target, picked.conflicts),
            )
          : undefined;
      const obstacle = search?.basis === basis ? search.obstacle : undefined;
      branches.push({ branch, held, outcome: picked.state === 'applied' ? 'clean' : picked.state, obstacle });
    }
  });
  return { basis, branches };
}
