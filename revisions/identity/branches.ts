import type { Database } from '../../infra/db/database.ts';
import { moveBranchRows } from '../../infra/db/rename.ts';
import { rowsOf } from '../../infra/db/rows.ts';
import { storedValue } from '../../infra/db/stored-value.ts';
import type { Forge } from '../../infra/forge/forge.ts';
import type { Mirror } from '../../infra/git/mirror.ts';

interface Branches {
  defaultBranch: string;
  branches: ReadonlyMap<string, string>;
}

/** When the default branch or a release branch is gone because it was renamed, its new name gets what was stored. */
export async function followRenamedBranches(
  { db, name: repo, forge }: { db: Database; name: string; forge: Forge },
  { defaultBranch, branches }: Branches,
): Promise<void> {
  const move = (from: string, to: string) =>
    db.transaction().execute((tx) => moveBranchRows(tx, repo, from, to));
  const lastDefault = storedValue<string>(db, repo, 'default branch');
  const was = await lastDefault.get();
  if (was && !branches.has(was)) await move(was, defaultBranch);
  if (was !== defaultBranch) await lastDefault.set(defaultBranch);

  const releases = await rowsOf(db, 'releaseBranches', { repo }).select('name').execute();
  for (const { name } of releases.filter((release) => !branches.has(release.name))) {
    const now = await forge.branchNameNow(name);
    // GitHub leads from a missing `master` to the default branch, renamed or not.
    if (now && now !== name && now !== defaultBranch) await move(name, now);
  }
}

/**
 * The branch that a pull request went into, by its present name. A merged one keeps the name that its base had then,
 * so git is asked: the default branch's own line holds just what was merged into it, under whatever name.
 */
export async function presentBase(
  mirror: Mirror,
  { defaultBranch, branches }: Branches,
  { base, merged }: { base: string; merged?: { commit: string } },
): Promise<string> {
  const tip = branches.get(defaultBranch);
  if (base === defaultBranch || !merged || !tip || !(await mirror.has(merged.commit))) return base;
  const line = await mirror.git.text(['rev-list', '--first-parent', tip, '--not', `${merged.commit}^@`]);
  return line.includes(merged.commit) ? defaultBranch : base;
}
