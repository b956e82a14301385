import { type Commit, readCommit } from '../../infra/git/history.ts';
import { candidatesFor, touchingSameLines } from './candidates.ts';
import { type Change, changeOf } from './change.ts';
import { type Picker, type PickResult, type PickTarget, tryPick } from './picker.ts';

/** How far the search goes: earlier commits considered at once, and trial picks in all. */
export const searchBound = { candidates: 40, trials: 400 };

export interface Prerequisites {
  /** Oldest first. Picking them, and then the change, was tried and is clean. Empty when no such set was found. */
  commits: Commit[];
  /** Every smaller set of the candidates was ruled out. Otherwise the bound came first. */
  smallest: boolean;
}

interface Stuck {
  change: Change;
  conflicts: readonly string[];
}

/** Trial picks onto one target, remembered, since most sets begin like an earlier one. */
class Trials {
  readonly #picker: Picker;
  readonly #change: Change;
  readonly #target: PickTarget;
  readonly #changes = new Map<string, Change>();
  readonly #tried = new Map<string, PickResult>();

  constructor(picker: Picker, change: Change, target: PickTarget) {
    this.#picker = picker;
    this.#change = change;
    this.#target = target;
  }

  get spent(): boolean {
    return this.#tried.size >= searchBound.trials;
  }

  async changeOf(commit: Commit): Promise<Change> {
    const { git } = this.#picker;
    // A listing by path may hide a merge's other parents, so the commit is read again.
    const change = this.#changes.get(commit.id) ?? (await changeOf(git, [await readCommit(git, commit.id)]));
    this.#changes.set(commit.id, change);
    return change;
  }

  async pick(change: Change, onto: PickTarget = this.#target): Promise<PickResult> {
    const key = `${change.tip.id} ${onto.tree}`;
    const trial = this.#tried.get(key) ?? (await tryPick(this.#picker, change, onto));
    this.#tried.set(key, trial);
    return trial;
  }

  async suffices(commits: readonly Commit[]): Promise<boolean> {
    let onto = this.#target;
    for (const commit of commits) {
      if (this.spent) return false;
      const trial = await this.pick(await this.changeOf(commit), onto);
      if (!trial.clean) return false;
      onto = trial;
    }
    return !this.spent && (await this.pick(this.#change, onto)).clean;
  }

  /** The first set of this size that suffices, the newest commits first. A start that conflicts is not extended. */
  async setOfSize(
    size: number,
    pool: readonly Commit[],
    start: Commit[] = [],
    onto = this.#target,
  ): Promise<Commit[] | undefined> {
    if (start.length === size) return (await this.suffices(start)) ? start : undefined;
    for (let at = pool.length - (size - start.length); at >= 0 && !this.spent; at--) {
      const commit = pool[at] as Commit;
      const trial = await this.pick(await this.changeOf(commit), onto);
      if (!trial.clean || trial.tree === onto.tree) continue;
      const found = await this.setOfSize(size, pool.slice(at + 1), [...start, commit], trial);
      if (found) return found;
    }
    return undefined;
  }

  /** Picks all of the pool that will go, and says where the others conflict. */
  async pickAll(pool: readonly Commit[]) {
    const picked: Commit[] = [];
    const stuck: Stuck[] = [];
    let onto = this.#target;
    for (const commit of pool) {
      if (this.spent) break;
      const change = await this.changeOf(commit);
      const trial = await this.pick(change, onto);
      if (!trial.clean) stuck.push({ change, conflicts: trial.conflicts });
      else if (trial.tree !== onto.tree) {
        picked.push(commit);
        onto = trial;
      }
    }
    return { picked, stuck };
  }
}

/** A conflict is reported under the target's name for a file. When the change knows it by another, both matter. */
function pathsBehind(change: Change, conflicts: readonly string[]): readonly string[] {
  const plain = conflicts.length > 0 && conflicts.every((path) => change.paths.includes(path));
  return plain ? conflicts : [...conflicts, ...change.paths];
}

/** Any set that will do, and the candidates met on the way. One that conflicts has prerequisites of its own, so the search widens. */
async function anySet(picker: Picker, trials: Trials, first: Stuck, target: string) {
  const search = { paths: new Set<string>(), preferred: new Set<string>(), most: searchBound.candidates };
  const followed = new Set<string>();
  let pool: Commit[] = [];
  for (let leads = [first]; leads.length > 0 && !trials.spent && followed.size < search.most; ) {
    for (const { change, conflicts } of leads) {
      followed.add(change.tip.id);
      const paths = pathsBehind(change, conflicts);
      for (const path of paths) search.paths.add(path);
      for (const id of await touchingSameLines(picker.git, change, target, paths)) search.preferred.add(id);
    }
    pool = await candidatesFor(picker.git, first.change, target, search);
    for (const set of [pool.filter(({ id }) => search.preferred.has(id)), pool]) {
      const { picked, stuck } = await trials.pickAll(set);
      if (picked.length > 0 && (await trials.suffices(picked))) return { pool, best: picked };
      leads = stuck.filter(({ change }) => !followed.has(change.tip.id)).slice(0, 5);
      if (leads.length > 0) break;
    }
  }
  return { pool };
}

/** The smallest set of earlier commits after which a conflicting change picks cleanly. */
export async function findPrerequisites(
  picker: Picker,
  change: Change,
  target: Commit,
  conflicts: readonly string[],
): Promise<Prerequisites> {
  if (!change.base) return { commits: [], smallest: true };
  const trials = new Trials(picker, change, { tree: target.tree });
  let { pool, best } = await anySet(picker, trials, { change, conflicts }, target.id);
  // Drop what it does not need, and then rule out the smaller sets.
  for (const commit of best?.toReversed() ?? []) {
    const without: Commit[] = (best ?? []).filter((other) => other !== commit);
    if (without.length > 0 && (await trials.suffices(without))) best = without;
  }
  for (let size = 1; size < (best?.length ?? pool.length + 1) && !trials.spent; size++) {
    best = (await trials.setOfSize(size, pool)) ?? best;
  }
  return { commits: best ?? [], smallest: !trials.spent };
}
