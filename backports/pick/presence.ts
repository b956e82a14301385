import { posix } from 'node:path';
import type { Git } from '../../infra/git/git.ts';
import { type Commit, listCommits, patchIds, pathsOfCommits } from '../../infra/git/history.ts';
import { changedPaths } from '../../infra/git/tree.ts';
import { type Change, changeOf } from './change.ts';
import { candidatesAmong, claimOf, type Hint, judge, leavesOut } from './evidence.ts';
import { editsOfChange, type Likeness } from './likeness.ts';
import { Log } from './log.ts';
import { compareWith } from './lookalikes.ts';
import { backportedPulls, isRevert, pickedFrom } from './messages.ts';
import type { Picker, PickResult } from './picker.ts';

/** `pull-request` and `title` say what found a commit. Its diff is what proved it. */
export type Evidence =
  'ancestry' | 'record' | 'trailer' | 'pull-request' | 'title' | 'patch-id' | 'empty-pick';

interface Sighting {
  evidence: Evidence;
  /** The commits that brought the change to the branch, oldest first. An empty pick names none. */
  commits: Commit[];
  /** For a commit that only a number or a title led to. */
  weighed?: { hint: Hint; likeness: Likeness };
}

/** What is on record of a change and a branch, beyond what git shows. */
export interface Rulings {
  /** A commit that is known to hold the change. */
  broughtBy?: string;
  /** A person said that the branch lacked the change at this commit, whatever its history suggests. */
  overruledAt?: string;
}

interface Absence {
  present: false;
  reverted: boolean;
  /** Missing when the change was taken out by a commit that does not say so. */
  revertedBy?: string;
  /** A commit of the branch that may be the change. Only a person can tell. */
  lookalike?: string;
}

export type Presence = ({ present: true } & Sighting) | Absence;

/**
 * Whether a branch has a change. No one sign is enough, and a later revert undoes any of them.
 * `trial` is the change picked onto `target`.
 */
export async function presence(
  picker: Picker,
  change: Change,
  target: Commit,
  trial: PickResult,
  { broughtBy, overruledAt }: Rulings = {},
): Promise<Presence> {
  const { git } = picker;
  const log = await Log.read(git, target.id, change.tip.id);
  const empty = trial.clean && trial.tree === target.tree;
  const absent: Absence = { present: false, reverted: false };
  for await (const sighting of sightings(picker, change, target, log, broughtBy)) {
    const { commits, weighed } = sighting;
    const last = commits.at(-1)?.id;
    if (!empty && (await isWithin(git, last, overruledAt))) continue;
    const verdict = (stillApplies: boolean) =>
      weighed ? judge(weighed.hint, weighed.likeness, stillApplies) : 'same';
    const revert = await revertIn(log, change, sighting);
    if (revert || (!empty && (await leftNoTrace(picker, commits, target)))) {
      if (verdict(false) === 'same' && !(await isOfEarlierLanding(git, change, sighting)))
        Object.assign(absent, { reverted: true, revertedBy: revert?.id ?? absent.revertedBy });
    } else if (
      verdict(trial.clean && !empty) === 'same' &&
      (empty || !(await isPartial(git, change, sighting, target, trial)))
    )
      return { present: true, ...sighting };
    else absent.lookalike ??= last;
  }
  return empty ? { present: true, evidence: 'empty-pick', commits: [] } : absent;
}

/** A port may lack a part of the fix, or a later commit may have taken a part out. */
async function isPartial(
  git: Git,
  change: Change,
  { evidence, commits }: Sighting,
  target: Commit,
  trial: PickResult,
) {
  if (evidence === 'ancestry' || evidence === 'record') return false;
  return lacksAPart(git, change, [...(await pathsOfCommits(git, commits)).values()].flat(), target, trial);
}

/** Whether `target` lacks a part of a change, after a port that touched these paths. */
export async function lacksAPart(
  git: Git,
  change: Change,
  port: string[],
  target: Commit,
  trial: PickResult,
) {
  const pending = await changedPaths(git, target.tree, trial.tree, { skipAdded: true });
  // A clean pick adds only the fix's own new files. The port may have put one in another folder.
  const ported = new Set(port.map((path) => posix.basename(path)));
  const changed = trial.clean ? await changedPaths(git, target.tree, trial.tree) : [];
  return leavesOut({
    fix: change.paths,
    port,
    pending: [...pending, ...changed.filter((path) => !ported.has(posix.basename(path)))],
    conflicts: trial.clean ? [] : trial.conflicts,
  });
}

/** Whether `tip` has a commit. A rewritten history may have lost either. */
export async function isWithin(git: Git, commit?: string, tip?: string): Promise<boolean> {
  if (!commit || !tip) return false;
  const [one, other] = [await git.resolve(`${commit}^{commit}`), await git.resolve(`${tip}^{commit}`)];
  return Boolean(one && other && (await git.isAncestor(one, other)));
}

/** A fix can land, be reverted everywhere, and land again. The revert of its first backport does not stand against the second landing. */
async function isOfEarlierLanding(git: Git, change: Change, { evidence, commits: [copy] }: Sighting) {
  if (!copy || evidence === 'ancestry' || evidence === 'record') return false;
  const [sources, numbers] = [pickedFrom(copy.message), backportedPulls(copy)];
  const own = [...change.commits, ...change.merged];
  if (own.some(({ id }) => sources.some((source) => id.startsWith(source)))) return false;
  for (const source of sources) if (await isWithin(git, source, change.base)) return true;
  if (numbers.length > 0 && change.pullRequest) return !numbers.includes(change.pullRequest);
  return copy.committedAt < change.tip.committedAt;
}

/** The cheaper signs first. */
async function* sightings(
  picker: Picker,
  change: Change,
  target: Commit,
  log: Log,
  broughtBy?: string,
): AsyncGenerator<Sighting> {
  const { git } = picker;
  if (await git.isAncestor(change.tip.id, target.id)) yield { evidence: 'ancestry', commits: change.commits };
  if (log.commits.length === 0) return;
  const recorded = log.commits.find(({ id }) => id === broughtBy);
  if (recorded) yield { evidence: 'record', commits: [recorded] };

  // People pick either a merge, or the commits inside it.
  const forms = [change.commits, change.merged].filter((form) => form.length > 0);
  const copyOf = ({ id, message }: Commit) =>
    log.picksOf(id)[0] ??
    pickedFrom(message).flatMap((source) => [
      ...log.picksOf(source),
      ...log.commits.filter((commit) => commit.id.startsWith(source)),
    ])[0];
  for (const form of forms) {
    const copies = form.map(copyOf);
    if (copies.every((copy) => copy !== undefined))
      yield { evidence: 'trailer', commits: [...new Set(copies)] };
  }

  // Trailers for only some of its commits show a partial backport, whatever a title claims.
  const partial = forms.some((form) => form.some(copyOf) && !form.every(copyOf));
  if (!partial) yield* byHints(git, change, log);

  if (change.paths.length === 0) return;
  const range = ['--no-merges', '--full-history', target.id, `^${change.tip.id}`];
  const touching = await listCommits(git, range, change.paths.slice(0, 1));
  if (touching.length === 0) return;
  const whole = { id: change.tip.id, parents: change.base ? [change.base] : [] };
  const ids = await patchIds(git, [whole, ...touching]);
  const same = touching.find(({ id }) => ids.has(id) && ids.get(id) === ids.get(whole.id));
  if (same) yield { evidence: 'patch-id', commits: [same] };
}

async function* byHints(git: Git, change: Change, log: Log): AsyncGenerator<Sighting> {
  const { title, pullRequest, paths, tip } = change;
  const numbers = [...claimOf(tip).numbers, ...(pullRequest ? [pullRequest] : [])];
  const candidates = candidatesAmong(log.commits)({ title, numbers }, isRevert(tip));
  const fix = { paths, edits: () => editsOfChange(git, change) };
  for await (const { commit, hint, likeness } of compareWith(git, fix, candidates)) {
    if (judge(hint, likeness) === 'other') continue;
    yield {
      evidence: hint.number ? 'pull-request' : 'title',
      commits: [commit],
      weighed: { hint, likeness },
    };
  }
}

async function revertIn(log: Log, change: Change, { evidence, commits }: Sighting) {
  const sources = [...change.commits, ...change.merged].map(({ id }) => id);
  for (const commit of commits) {
    const merge = log.commits.find(({ parents }) => parents[1] === commit.id);
    const revert =
      (await log.revertOf(commit, sources, evidence === 'ancestry' ? change.pullRequest : undefined)) ??
      (merge && evidence !== 'ancestry' ? await log.revertOf(merge) : undefined);
    if (revert) return revert;
  }
  return undefined;
}

/** Whether reverting these commits would change nothing, which finds the reverts that no message admits to. */
export async function leftNoTrace(picker: Picker, commits: Commit[], target: Commit): Promise<boolean> {
  for (const commit of commits) {
    const { before } = await changeOf(picker.git, [commit]);
    const undo = await picker.merger.trees(commit.tree, before, target.tree);
    if (!undo.clean || undo.tree !== target.tree) return false;
  }
  return true;
}
