import type { PullRequest } from '../infra/forge/forge.ts';
import { matchesName } from '../infra/text/globs.ts';
import { backportsSchema } from '../workflows/config/backports.ts';
import type { Config } from '../workflows/config/schema.ts';
import { isSyncBranch } from '../workflows/config/upstream.ts';
import { findLabel } from '../workflows/plan/conditions.ts';
import type { Policy } from './policy.ts';

// Whose code is trusted, and how far. `watch/admission.ts` says which pools and secrets each level gets.

const defaults = backportsSchema.parse({});

const versionNames = [
  // `25.3`, `release/25.3` or `stable-7`
  /^(.+\/)?((release|stable|lts)[-_])?v?(\d{1,4}|\d+(\.\d+)+)(\.x)?([-_](stable|lts))?$/i,
  // A fork's own word beside a version: `acme-25.3` or `25.3-acme`, but not `bump-zlib-1.3` or `issue-42`
  /^(releases?\/)?([a-z]+[-_]?)?v?\d+(\.\d+)+(\.x)?([-_.][a-z]+)?$/i,
];

/** While it is open, such a pull request makes its head a release branch, and is not tested. */
export function isMarker(
  { config: { backports = defaults }, defaultBranch, branches }: Policy,
  { labels, head, base }: Pick<PullRequest, 'labels' | 'head' | 'base'>,
): boolean {
  // Just after the default branch is renamed, a pull request may be known with the other name, which is no branch.
  if (base !== defaultBranch && branches.has(base)) return false;
  if (head.fork || !findLabel(labels, [backports.labels.release])) return false;
  return versionNames.some((name) => name.test(head.branch)) || matchesName(backports.branches, head.branch);
}

/** `releaseBranches` are as the server last found them, so those that a pull request marks are among them. */
export function isTrustedBranch(
  { config, defaultBranch }: Pick<Policy, 'config' | 'defaultBranch'>,
  branch: string,
  releaseBranches: readonly string[],
): boolean {
  if (isSyncBranch(config.upstream, branch)) return false;
  return (
    branch === defaultBranch ||
    matchesName(config.trustedBranches, branch) ||
    matchesName(config.backports?.branches ?? [], branch) ||
    releaseBranches.includes(branch)
  );
}

/**
 * Who must be writers for a pull request to be a member's: its author, and the owner of the fork that holds it.
 * Undefined when that fork is gone, so that nobody can vouch for it.
 */
export function authorsOf({ author, head }: Pick<PullRequest, 'author' | 'head'>, ourOwner: string) {
  if (!head.fork || head.fork.owner === ourOwner || head.fork.owner === author) return [author];
  return head.fork.owner ? [author, head.fork.owner] : undefined;
}

/** On what terms a proposed change is tested. */
export interface Terms {
  trust: 'member' | 'outsider';
  /** Whose job graph judges it. */
  graph: 'own' | 'base';
  noSecrets?: boolean;
}

/** `byWriters`: all of `authorsOf` are writers. `syncPull`: the pull request that the last sync opened for its base. */
export function termsOfPull(
  { upstream }: Pick<Config, 'upstream'>,
  { number, head }: Pick<PullRequest, 'number' | 'head'>,
  { byWriters, syncPull }: { byWriters: boolean; syncPull?: number },
): Terms {
  const trust = byWriters ? 'member' : 'outsider';
  // Nobody here has read upstream's code yet, so it brings no job graph and gets no secret.
  if (!head.fork && (isSyncBranch(upstream, head.branch) || number === syncPull))
    return { trust, graph: 'base', noSecrets: true };
  return { trust, graph: byWriters ? 'own' : 'base' };
}

/**
 * A merge group also holds the pull requests ahead of it, so it is trusted no more than the least trusted in the queue.
 * `undefined` stands for one that could not be found.
 */
export function termsOfGroup(queue: readonly (Terms | undefined)[]): Terms {
  return {
    trust: queue.some((terms) => terms?.trust === 'outsider') ? 'outsider' : 'member',
    graph: queue.some((terms) => terms?.graph === 'base') ? 'base' : 'own',
    noSecrets: queue.some((terms) => !terms || terms.noSecrets),
  };
}
