import type { Committer, NewCommit } from '../../infra/git/committer.ts';
import type { Commit } from '../../infra/git/history.ts';
import { type Change, changeOf, credit } from './change.ts';
import { type Picker, type PickResult, type PickTarget, tryPick } from './picker.ts';
import { type Evidence, presence, type Rulings } from './presence.ts';

/** The change as it was made for another branch. */
export interface Precedent {
  branch: string;
  /** In order. */
  changes: Change[];
}

export interface Applied {
  state: 'applied';
  tree: string;
  /** The commits to make, oldest first. */
  steps: Omit<NewCommit, 'parents'>[];
  /** The newer branch whose backport was picked, because the original conflicts. */
  via?: string;
  /** The prerequisites that the steps bring too. */
  chain?: string[];
}

export interface Conflict {
  state: 'conflict';
  conflicts: string[];
}

export type Pick = (Applied | Conflict | { state: 'present'; evidence: Evidence; commits: Commit[] }) & {
  /** The branch once had the change, and it was taken out again, by this commit if a message says so. */
  reverted?: { by?: string };
  /** A commit of the branch that may be the change. Only a person can tell. */
  lookalike?: string;
};

/**
 * What picking a change onto a commit gives. No commit is made and no ref moves. `precedents` is asked
 * only on a conflict, for the backports to newer branches, the nearest first.
 */
export async function pick(
  picker: Picker,
  change: Change,
  target: Commit,
  precedents?: () => Promise<Precedent[]>,
  rulings?: Rulings,
): Promise<Pick> {
  const trial = await tryPick(picker, change, target);
  const found = await presence(picker, change, target, trial, rulings);
  if (found.present) return { state: 'present', evidence: found.evidence, commits: found.commits };
  return {
    ...(await pickAbsent(picker, change, target, trial, precedents)),
    ...(found.reverted && { reverted: { by: found.revertedBy } }),
    ...(found.lookalike && { lookalike: found.lookalike }),
  };
}

/** The same, for a change that the target is known to lack. `trial` is the change picked onto it in one step. */
export async function pickAbsent(
  picker: Picker,
  change: Change,
  target: Commit,
  trial: PickResult,
  precedents: () => Promise<Precedent[]> = async () => [],
): Promise<Applied | Conflict> {
  if (trial.clean) {
    const steps = (await stepByStep(picker, change, target, trial.tree)) ?? [
      { tree: trial.tree, ...credit(change) },
    ];
    return { state: 'applied', tree: trial.tree, steps };
  }
  const steps = await stepByStep(picker, change, target);
  const last = steps?.at(-1);
  if (steps && last) return { state: 'applied', tree: last.tree, steps };

  for (const { branch, changes } of await precedents()) {
    const tree = await pickInTurn(picker, changes, target);
    // An empty result proves nothing about the original, which still conflicts.
    if (!tree || tree === target.tree) continue;
    const resolvers = changes.flatMap(({ commits, merged }) => (merged.length > 0 ? merged : commits));
    return { state: 'applied', tree, steps: [{ tree, ...credit(change, resolvers) }], via: branch };
  }
  return { state: 'conflict', conflicts: trial.conflicts };
}

/** Keeps the commits of a rebase apart, if each goes cleanly and they end at the tree that is expected. */
async function stepByStep(picker: Picker, change: Change, target: Commit, expected?: string) {
  if (change.commits.length < 2) return undefined;
  const steps: Applied['steps'] = [];
  const skipped: string[] = [];
  let onto: PickTarget = target;
  for (const commit of change.commits) {
    const step = await changeOf(picker.git, [commit]);
    const trial = await tryPick(picker, step, onto);
    if (!trial.clean) return undefined;
    if (trial.tree === onto.tree) skipped.push(`\n(cherry picked from commit ${commit.id})`);
    else steps.push({ tree: trial.tree, ...credit(step) });
    onto = trial;
  }
  // A commit that the branch did not need still gets its trailer, or the backport would later look partial.
  const last = steps.at(-1);
  if (last) last.message += skipped.join('');
  return onto.tree === (expected ?? onto.tree) ? steps : undefined;
}

async function pickInTurn(
  picker: Picker,
  changes: readonly Change[],
  target: Commit,
): Promise<string | undefined> {
  let onto: PickTarget = target;
  for (const change of changes) {
    const trial = await tryPick(picker, change, onto);
    if (!trial.clean) return undefined;
    onto = trial;
  }
  return onto.tree;
}

/** Makes the commits of a clean pick on top of `target`, and gives the last. */
export async function commitPick(commit: Committer, { steps }: Applied, target: string): Promise<string> {
  let tip = target;
  for (const step of steps) tip = await commit({ ...step, parents: [tip] });
  return tip;
}
