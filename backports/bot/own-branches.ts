import { UsageError } from '../../infra/errors.ts';
import { ForgeError } from '../../infra/forge/errors.ts';
import type { LabelsAndPeople, NewPull, PullRecord, RefUpdate } from '../../infra/forge/forge.ts';
import { proposeBranch } from '../../infra/forge/propose.ts';
import { defaultCategories } from '../../reports/changelog-entry.ts';
import { idOf } from '../ids.ts';
import { branchInTheWay } from '../pick/local.ts';
import { type BackportContext, note } from './context.ts';
import type { PullKind } from './store.ts';
import { carriesTheFix } from './find-pull.ts';
import { closingComment } from './wording.ts';

// The branches and pull requests that carry a backport. Each step looks before it writes, so any can be repeated.

export function usualName({ config, backport }: BackportContext, kind: PullKind): string {
  return `${kind === 'pull' ? config.branchPrefix : config.conflictPrefix}/${backport.branch}/${idOf(backport.number)}`;
}

/** Whether a branch is missing, or is just as we left it. */
export function isOursToMove({ policy, backport }: BackportContext, name: string): boolean {
  const tip = policy.branches.get(name);
  return !tip || Boolean(backport.pushed?.includes(tip));
}

/** The usual name, or the first after it that holds nobody's commits. `suffixes` are those of its sister branches. */
export function freeName(errand: BackportContext, kind: PullKind, suffixes = ['']): string {
  for (let round = 1; ; round++) {
    const name = `${usualName(errand, kind)}${round > 1 ? `-${round}` : ''}`;
    const obstacle = branchInTheWay(name, errand.policy.branches.keys());
    if (obstacle) {
      const field = kind === 'pull' ? 'branchPrefix' : 'conflictPrefix';
      throw new UsageError(
        `The branch "${name}" cannot be made while a branch named "${obstacle}" exists. Rename that one, or set backports.${field}.`,
      );
    }
    if (suffixes.every((suffix) => isOursToMove(errand, `${name}${suffix}`))) return name;
  }
}

/** The tip of a branch of ours, if a try that was cut short has already pushed this tree there, on top of `parent`. */
export async function pushedEarlier(
  { picker: { git }, policy }: BackportContext,
  name: string,
  tree: string,
  parent?: string,
) {
  const tip = policy.branches.get(name);
  const fits =
    tip && (await git.resolve(`${tip}^{tree}`)) === tree && (!parent || (await git.isAncestor(parent, tip)));
  return fits ? tip : undefined;
}

/** Notes the commits as ours, and gives the updates that move each branch only from where we last saw it. An empty commit deletes. */
async function updatesFor(errand: BackportContext, moves: Record<string, string>): Promise<RefUpdate[]> {
  const { policy, backport } = errand;
  const fresh = Object.values(moves).filter(Boolean);
  if (Object.keys(moves).length === 0) return [];
  const standing = (backport.pushed ?? []).filter((commit) => [...policy.branches.values()].includes(commit));
  await note(errand, { pushed: [...new Set([...standing, ...(backport.pushed ?? []).slice(-6), ...fresh])] });
  return Object.entries(moves).map(([name, to]) => ({
    ref: `refs/heads/${name}`,
    to,
    from: policy.branches.get(name) ?? '',
  }));
}

export async function pushBranches(errand: BackportContext, moves: Record<string, string>): Promise<void> {
  await errand.repository.forge.pushRefs(errand.repository.mirror, await updatesFor(errand, moves));
}

/** Moves the branches, and opens the backport's pull request of this kind. */
export async function openPull(
  errand: BackportContext,
  kind: PullKind,
  moves: Record<string, string>,
  wanted: NewPull,
): Promise<void> {
  const push = await updatesFor(errand, moves);
  const pull = await proposeBranch(errand.repository, {
    ...wanted,
    ...labelsAndPeopleOf(errand, kind),
    push,
  });
  await adopt(errand, kind, pull);
  await note(errand, { dressed: [...(errand.backport.dressed ?? []), pull.number] });
}

async function adopt(errand: BackportContext, kind: PullKind, pull: PullRecord): Promise<void> {
  const { number, branch } = errand.backport;
  await errand.store.link(pull.number, { number, branch, kind });
  await note(errand, { [kind]: { number: pull.number, head: pull.head.branch, base: pull.base } });
}

/** The backport's pull request of this kind: the one we know, one that a crash kept us from noting, or a person's. */
export async function findCarrier(errand: BackportContext, kind: PullKind): Promise<PullRecord | undefined> {
  const { repository, store, backport } = errand;
  const { number, branch } = backport;
  const known = backport[kind] && (await repository.forge.getPullRequest(backport[kind].number));
  const fits = (pull: PullRecord) =>
    (kind === 'draft' || pull.base === branch) && !backport.spent?.includes(pull.number);
  const carries = async (pull: PullRecord) => fits(pull) && (kind === 'draft' || carriesTheFix(errand, pull));
  if (known && (known.open || known.merged) && (await carries(known))) return known;

  const found = await repository.forge.pullsFrom(backport.heads?.[kind] ?? usualName(errand, kind));
  for (const link of await store.links({ number, branch, kind })) {
    if (backport.spent?.includes(link.pull) || found.some((pull) => pull.number === link.pull)) continue;
    const other = await repository.forge.getPullRequest(link.pull);
    if (other) found.push(other);
  }
  const fitting: PullRecord[] = [];
  for (const pull of found) if (await carries(pull)) fitting.push(pull);
  const best = fitting.find((pull) => pull.merged) ?? fitting.find((pull) => pull.open) ?? fitting[0];
  if (best) await adopt(errand, kind, best);
  else if (backport[kind]) await note(errand, { [kind]: undefined });
  return best;
}

function labelsAndPeopleOf({ config, original, policy }: BackportContext, kind: PullKind): LabelsAndPeople {
  const { people, milestone, labels: own } = original.pull;
  const categories = policy.config.changelog?.categories ?? defaultCategories;
  const category =
    original.changelog.category?.label ?? categories.find(({ label }) => own.includes(label))?.label;
  const labels =
    kind === 'pull' ? [config.labels.backport, ...(category ? [category] : [])] : [config.labels.conflict];
  return { labels, people, milestone };
}

/** Labels, people and milestone, once: what a person takes off later stays off. */
export async function applyLabelsAndPeople(
  errand: BackportContext,
  kind: PullKind,
  pull: PullRecord,
): Promise<void> {
  const { repository, config, backport } = errand;
  if (backport.dressed?.includes(pull.number) || config.dryRun) return;
  await repository.forge.ensureLabelsAndPeople(pull, labelsAndPeopleOf(errand, kind));
  await note(errand, { dressed: [...(backport.dressed ?? []), pull.number] });
}

/** Closes a pull request that has lost its purpose, and deletes its branches unless a person's commits are on them. */
export async function retire(errand: BackportContext, kind: PullKind): Promise<void> {
  const { repository, config, backport } = errand;
  const carrier = backport[kind];
  if (!carrier || config.dryRun) return;
  const { number } = carrier;
  if ((await repository.forge.getPullRequest(number))?.open) {
    await repository.forge.ensureComment({
      number,
      marker: '<!-- forkwright:closed -->',
      body: closingComment(backport),
    });
    await repository.forge.editPull(number, { state: 'closed' });
  }
  await deleteBranches(errand, kind === 'draft' ? [carrier.head, carrier.base] : [carrier.head]);
  await note(errand, { [kind]: undefined, spent: [...(backport.spent ?? []), number] });
}

export async function deleteBranches(errand: BackportContext, names: string[]): Promise<void> {
  const existing = names.filter((name) => errand.policy.branches.has(name));
  if (errand.config.dryRun || existing.length === 0 || !existing.every((name) => isOursToMove(errand, name)))
    return;
  // Only tidiness: a lease that fails means that GitHub has deleted the branch, or that someone wants it.
  await pushBranches(errand, Object.fromEntries(existing.map((name) => [name, '']))).catch((error) => {
    if (!(error instanceof ForgeError)) throw error;
  });
}
