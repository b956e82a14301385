import type { Database } from '../infra/db/database.ts';
import type { PullRequest } from '../infra/forge/forge.ts';
import { matchesName } from '../infra/text/globs.ts';
import type { Policy } from '../revisions/repository.ts';
import { isMarker } from '../revisions/trust.ts';
import { type BackportsConfig, backportsSchema } from '../workflows/config/backports.ts';
import { isLtsMonth } from '../workflows/config/releases.ts';
import { isSyncBranch } from '../workflows/config/upstream.ts';
import { findLabel } from '../workflows/plan/conditions.ts';
import { newestFirst, versionOf } from './versions.ts';

export interface ReleaseBranch {
  name: string;
  lts: boolean;
  /** Its last day of support. */
  endOfLife?: string;
  /** False after that day. */
  active: boolean;
  paused: boolean;
  /** The open pull request that marks it. */
  releasePull?: number;
}

const defaults = backportsSchema.parse({});

export function backportsConfig({ config }: Policy): BackportsConfig {
  return config.backports ?? defaults;
}

export const hasLabel = (labels: readonly string[], ...wanted: string[]) =>
  findLabel([...labels], wanted) !== undefined;

/** From the config's globs and the open release pull requests. The newest first. */
export function findReleaseBranches(policy: Policy, open: readonly PullRequest[], now = Date.now()) {
  const config = backportsConfig(policy);
  const markers = new Map(
    open.filter((pull) => pull.open && isMarker(policy, pull)).map((pull) => [pull.head.branch, pull]),
  );
  // A glob such as `**/2*` would take the bot's own branches too.
  const isOurs = (name: string) =>
    [config.branchPrefix, config.conflictPrefix].some((start) => name.startsWith(`${start}/`));
  const names = [...policy.branches.keys()].filter(
    (name) =>
      name !== policy.defaultBranch &&
      !isOurs(name) &&
      !isSyncBranch(policy.config.upstream, name) &&
      (markers.has(name) || matchesName(config.branches, name)),
  );
  // A team that only backports has named no scheme, and its 1.3 is not a month.
  const { releases } = policy.config;
  const byMonth = (name: string) => releases !== undefined && isLtsMonth(releases, versionOf(name));
  return newestFirst(names, (name) => name).map((name): ReleaseBranch => {
    const labels = markers.get(name)?.labels ?? [];
    const endOfLife = Object.hasOwn(config.endOfLife, name) ? config.endOfLife[name] : undefined;
    return {
      name,
      lts: matchesName(config.lts, name) || hasLabel(labels, config.labels.lts) || byMonth(name),
      endOfLife,
      active: !endOfLife || new Date(now).toISOString().slice(0, 10) <= endOfLife,
      paused: matchesName(config.paused, name) || hasLabel(labels, config.labels.paused),
      releasePull: markers.get(name)?.number,
    };
  });
}

/** As the server last found them, the newest first. Those past their end of life are among them. */
export async function releaseBranches(db: Database, repo: string): Promise<ReleaseBranch[]> {
  const rows = await db
    .selectFrom('releaseBranches')
    .selectAll()
    .where('repo', '=', repo)
    .orderBy('name')
    .execute();
  return newestFirst(rows, ({ name }) => name).map(({ facts }) => JSON.parse(facts));
}

/** Says whether anything changed. */
export async function saveReleaseBranches(
  db: Database,
  repo: string,
  branches: ReleaseBranch[],
): Promise<boolean> {
  if (JSON.stringify(await releaseBranches(db, repo)) === JSON.stringify(branches)) return false;
  await db.transaction().execute(async (tx) => {
    await tx.deleteFrom('releaseBranches').where('repo', '=', repo).execute();
    const rows = branches.map((branch) => ({ repo, name: branch.name, facts: JSON.stringify(branch) }));
    if (rows.length > 0) await tx.insertInto('releaseBranches').values(rows).execute();
  });
  return true;
}
