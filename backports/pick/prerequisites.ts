import { GitError } from '../../infra/git/git.ts';
import { type Commit, listCommits } from '../../infra/git/history.ts';
import { Candidates, type Needs } from './candidates.ts';
import { type Change, changeOf } from './change.ts';
import { type Picker, type PickResult, type PickTarget, tryPick } from './picker.ts';

/** How far the search goes: the commits in a set, and trial picks in all. */
export const searchBound = { candidates: 40, trials: 400 };

/** Showing that each commit of a set is needed costs trials by the square of its size. */
const mostToPrune = 10;

interface Prerequisites {
  /** Oldest first. Picking them, and then the change, was tried and is clean. Empty when no such set was found. */
  commits: Commit[];
  /** None of them can be left out. Otherwise the bound came first. */
  smallest: boolean;
}

export interface Explanation {
  prerequisites: Prerequisites;
  /** The conflicting files that the branch never had, each with the commit that added it. */
  added: { path: string; commit: string }[];
}

/** Git may abort on one commit, and a partial clone may lack an old file. The conflict itself is still to be reported. */
function passOver(error: unknown): undefined {
  if (!(error instanceof GitError)) throw error;
}

/** The commits that changed something, or else the first that conflicts and the tree that it met. */
type Outcome = { picked: string[] } | { stuck: string; conflicts: string[]; tree: string };

/** Trial picks onto one target, remembered, since most sets begin like an earlier one. */
class Trials {
  readonly #changes = new Map<string, Change>();
  readonly #tried = new Map<string, PickResult | undefined>();

  constructor(
    private readonly picker: Picker,
    readonly change: Change,
    private readonly target: PickTarget,
  ) {
    this.#changes.set(change.tip.id, change);
  }

  get spent(): boolean {
    return this.#tried.size >= searchBound.trials;
  }

  async changeOf(id: string): Promise<Change> {
    const { git } = this.picker;
    const change = this.#changes.get(id) ?? (await changeOf(git, await listCommits(git, ['--no-walk', id])));
    this.#changes.set(id, change);
    return change;
  }

  /** Undefined if git aborts, as 2.39 does on some moves into a folder that the branch has moved away. */
  async pick(id: string, onto = this.target): Promise<PickResult | undefined> {
    const key = `${id} ${onto.tree}`;
    if (!this.#tried.has(key)) {
      const trial = await tryPick(this.picker, await this.changeOf(id), onto).catch(passOver);
      this.#tried.set(key, trial);
    }
    return this.#tried.get(key);
  }

  /** Picks these in turn, and then the change. A commit on which git aborts is passed over. */
  async run(commits: readonly string[]): Promise<Outcome> {
    const picked: string[] = [];
    let onto = this.target;
    for (const id of commits) {
      const trial = await this.pick(id, onto);
      if (!trial) continue;
      if (!trial.clean) return { stuck: id, conflicts: trial.conflicts, tree: onto.tree };
      if (trial.tree !== onto.tree) picked.push(id);
      onto = trial;
    }
    const stuck = this.change.tip.id;
    const last = await this.pick(stuck, onto);
    return last?.clean ? { picked } : { stuck, conflicts: last?.conflicts ?? [], tree: onto.tree };
  }
}

/** Adds the commits that are needed to the set, then those that they need, and so on. False if no set can do. */
async function widen(
  candidates: Candidates,
  trials: Trials,
  set: Set<string>,
  first: Needs,
): Promise<boolean> {
  for (let needs = first; ; ) {
    const fresh = needs.commits.filter((id) => !set.has(id));
    for (const id of fresh) set.add(id);
    if (set.size > searchBound.candidates) return false;
    for (const { commit, path } of needs.unexplained)
      if ((await trials.pick(commit))?.conflicts.includes(path)) return false;
    if (fresh.length === 0) return true;
    if (await candidates.includeReformat(fresh)) return false;
    needs = await candidates.neededBy(fresh);
  }
}

/** Diffs suggest a set, and git tries it. Each conflict that git still finds adds to the set. */
async function anySet(candidates: Candidates, trials: Trials, conflicts: readonly string[]) {
  const set = new Set<string>();
  let needs = await candidates.behindConflict(trials.change.tip.id, conflicts);
  while (needs.commits.length > 0 && !trials.spent && (await widen(candidates, trials, set, needs))) {
    const outcome = await trials.run(candidates.oldestFirst(set));
    if ('picked' in outcome) return outcome.picked;
    const { stuck, tree } = outcome;
    const { commits } = await candidates.behindConflict(stuck, outcome.conflicts, { tree, tried: set });
    needs = { commits: commits.filter((id) => !set.has(id)), unexplained: [] };
  }
  return [];
}

/** Why a pick conflicts: the earlier commits after which it is clean, and what added the files that the target lacks. */
export async function explain(
  picker: Picker,
  change: Change,
  target: Commit,
  conflicts: readonly string[],
): Promise<Explanation> {
  const { base } = change;
  if (!base) return { prerequisites: { commits: [], smallest: true }, added: [] };
  const candidates = await Candidates.of(picker.git, { ...change, base }, target);
  const trials = new Trials(picker, change, { tree: target.tree });
  let best = (await anySet(candidates, trials, conflicts).catch(passOver)) ?? [];
  const prunes = best.length <= mostToPrune;
  for (const id of prunes ? best.toReversed() : []) {
    const without = best.filter((other) => other !== id);
    const outcome = without.length > 0 && !trials.spent && (await trials.run(without));
    if (outcome && 'picked' in outcome) best = outcome.picked;
  }
  const commits = await Promise.all(best.map(async (id) => (await trials.changeOf(id)).tip));
  return {
    prerequisites: { commits, smallest: prunes && !trials.spent },
    added: (await candidates.addersOf(conflicts).catch(passOver)) ?? [],
  };
}
