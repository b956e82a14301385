import { compareVersions, newestFirst, versionOf } from '../backports/versions.ts';
import { matchesName } from '../infra/text/globs.ts';
import { suggest } from '../infra/text/wording.ts';
import type { Policy } from '../revisions/repository.ts';
import { isSyncBranch, type UpstreamConfig } from '../workflows/config/upstream.ts';

// What each of the fork's branches follows.

/** Upstream's refs, each with its commit. */
export interface UpstreamRefs {
  heads: ReadonlyMap<string, string>;
  tags: ReadonlyMap<string, string>;
  defaultBranch: string;
}

export interface UpstreamRef {
  kind: 'branch' | 'tag';
  name: string;
}

export interface BranchMapping {
  branch: string;
  /** Upstream's branch. For one that follows tags, it is where upstream's backports are looked for. */
  from: string;
  tags?: string;
  /** A glob matched it, so upstream need not have a counterpart. */
  optional: boolean;
}

/** The default branch first, then the newest. For each, the first entry that matches it counts. */
export function mappingsOf(policy: Policy, config: UpstreamConfig, upstreamDefault: string): BranchMapping[] {
  const { defaultBranch } = policy;
  const entries = config.branches ?? [{ name: defaultBranch }];
  const others = [...policy.branches.keys()].filter(
    (branch) => branch !== defaultBranch && !isSyncBranch(config, branch),
  );
  return [defaultBranch, ...newestFirst(others, (branch) => branch)].flatMap((branch) => {
    const entry = entries.find(({ name }) => matchesName([name], branch));
    if (!entry) return [];
    const version = /\d+(\.\d+)+/.exec(branch)?.[0] ?? versionOf(branch)?.join('.') ?? branch;
    const fill = (text?: string) => text?.replaceAll('{version}', version);
    const from = fill(entry.from) ?? (branch === defaultBranch ? upstreamDefault : branch);
    return { branch, from, tags: fill(entry.tags), optional: entry.name !== branch };
  });
}

const unreleased = /(?<![a-z])(alpha|beta|rc|pre|preview|prestable|dev|nightly|new|testing)(?![a-z])/i;

/** The highest version among the tags that match. A pre-release counts only if the glob has its word, such as `rc`. */
export function newestTag(glob: string, tags: Iterable<string>): string | undefined {
  const isWanted = (tag: string) => glob.includes(unreleased.exec(tag)?.[0] ?? '');
  return [...tags]
    .filter((tag) => matchesName([glob], tag) && versionOf(tag) && isWanted(tag))
    .sort(
      (a, b) =>
        compareVersions(versionOf(a) ?? [], versionOf(b) ?? []) ||
        Number(unreleased.test(b)) - Number(unreleased.test(a)) ||
        a.localeCompare(b, 'en', { numeric: true }),
    )
    .at(-1);
}

/** What a branch follows now, or why there is nothing. */
export function followedBy(
  { from, tags }: BranchMapping,
  upstream: string,
  refs: UpstreamRefs,
): UpstreamRef | string {
  if (tags) {
    const name = newestTag(tags, refs.tags.keys());
    return name ? { kind: 'tag', name } : `${upstream} has no release tag that matches "${tags}".`;
  }
  if (refs.heads.has(from)) return { kind: 'branch', name: from };
  return `${upstream} has no branch "${from}". ${suggest(from, [...refs.heads.keys()])}`.trim();
}
