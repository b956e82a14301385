import { UsageError } from '../../infra/errors.ts';
import { ForgeError } from '../../infra/forge/errors.ts';
import type { RefUpdate } from '../../infra/forge/forge.ts';
import { branchInTheWay } from '../pick/local.ts';
import { type BackportContext, note } from './context.ts';
import type { PullKind } from './facts.ts';

// The branches that the bot makes. It never moves or deletes one that has a person's commit.

export function usualName({ config, backport }: BackportContext, kind: PullKind): string {
  return `${kind === 'pull' ? config.branchPrefix : config.conflictPrefix}/${backport.branch}/${backport.original}`;
}

/** Whether a branch is missing, or is just as we left it. */
export function isOursToMove({ policy, backport }: BackportContext, name: string): boolean {
  const tip = policy.branches.get(name);
  return !tip || Boolean(backport.pushed?.includes(tip));
}

/** The usual name, or the first after it that holds nobody's commits. `suffixes` are those of its sister branches. */
export function freeName(context: BackportContext, kind: PullKind, suffixes = ['']): string {
  for (let round = 1; ; round++) {
    const name = `${usualName(context, kind)}${round > 1 ? `-${round}` : ''}`;
    const obstacle = branchInTheWay(name, context.policy.branches.keys());
    if (obstacle) {
      const field = kind === 'pull' ? 'branchPrefix' : 'conflictPrefix';
      throw new UsageError(
        `The branch "${name}" cannot be made while a branch named "${obstacle}" exists. Rename that one, or set backports.${field}.`,
      );
    }
    if (suffixes.every((suffix) => isOursToMove(context, `${name}${suffix}`))) return name;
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
export async function updatesFor(
  context: BackportContext,
  moves: Record<string, string>,
): Promise<RefUpdate[]> {
  const { policy, backport } = context;
  const fresh = Object.values(moves).filter(Boolean);
  if (Object.keys(moves).length === 0) return [];
  const standing = (backport.pushed ?? []).filter((commit) => [...policy.branches.values()].includes(commit));
  await note(context, {
    pushed: [...new Set([...standing, ...(backport.pushed ?? []).slice(-6), ...fresh])],
  });
  return Object.entries(moves).map(([name, to]) => ({
    ref: `refs/heads/${name}`,
    to,
    from: policy.branches.get(name) ?? '',
  }));
}

export async function pushBranches(context: BackportContext, moves: Record<string, string>): Promise<void> {
  await context.repository.forge.pushRefs(context.repository.mirror, await updatesFor(context, moves));
}

export async function deleteBranches(context: BackportContext, names: string[]): Promise<void> {
  const existing = names.filter((name) => context.policy.branches.has(name));
  if (existing.length === 0 || !existing.every((name) => isOursToMove(context, name))) return;
  // Only tidiness: a lease that fails means that GitHub has deleted the branch, or that someone wants it.
  await pushBranches(context, Object.fromEntries(existing.map((name) => [name, '']))).catch((error) => {
    if (!(error instanceof ForgeError)) throw error;
  });
}
