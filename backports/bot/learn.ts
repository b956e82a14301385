import { UsageError } from '../../infra/errors.ts';
import type { PullRequest } from '../../infra/forge/forge.ts';
import { clip } from '../../infra/text/wording.ts';
import { readChangelogEntry } from '../../reports/changelog-entry.ts';
import { presentBase } from '../../revisions/identity/branches.ts';
import { ownId, parseId, upstreamId } from '../ids.ts';
import { namedOriginal } from '../pick/messages.ts';
import type { RepositoryContext } from './context.ts';
import type { Link, Original } from './store.ts';
import { asksForBackport, isStackedAndAsks } from './targets.ts';

function linkByName(
  { config, branches, policy }: RepositoryContext,
  { head, base, title }: PullRequest,
): Link | undefined {
  const isRelease = (branch: string) => branches.some(({ name }) => name === branch);
  const inName = (prefix: string) => {
    const rest = head.branch.startsWith(`${prefix}/`) ? head.branch.slice(prefix.length + 1) : '';
    const [, branch = '', id = ''] = /^(.+)\/((?:upstream-)?\d+)(?:-\d+)?$/.exec(rest) ?? [];
    const original = parseId(id);
    return original && (isRelease(branch) || branch === policy.defaultBranch)
      ? { branch, original }
      : undefined;
  };
  const [draft, named] = [inName(config.conflictPrefix), inName(config.branchPrefix)];
  if (draft) return { ...draft, kind: 'draft' };
  if (named?.branch === base) return { ...named, kind: 'pull' };
  const inTitle = namedOriginal(title);
  const original = named?.original ?? (inTitle ? ownId(inTitle) : undefined);
  return original && isRelease(base) ? { original, branch: base, kind: 'pull' } : undefined;
}

/** The original and the branch that a pull request is a backport for, by our records or else by its name. */
export async function linkOf(context: RepositoryContext, pull: PullRequest) {
  const [known] = await context.store.links({ pull: pull.number });
  if (known) return { ...known, isNew: false };
  // Only a writer can make a branch here. Anyone can give a title.
  const link = pull.head.fork ? undefined : linkByName(context, pull);
  if (link) await context.store.link(pull.number, link);
  return link && { ...link, isNew: true };
}

function changelogIn({ policy }: RepositoryContext, body: string): Original['changelog'] {
  const { category, entry } = readChangelogEntry(body, policy.config.changelog?.categories);
  return { category, entry: entry && clip(entry, 20_000) };
}

/** The original as it would be stored now. Undefined for a pull request that nobody wants backported, unless `always`. */
export async function originalFrom(
  context: RepositoryContext,
  listed: PullRequest,
  { always = false, recent = true } = {},
): Promise<Original | undefined> {
  const { store, policy, config } = context;
  const known = await store.original(ownId(listed.number));
  const matters = known || always || asksForBackport(listed.labels, config);
  const record = matters
    ? { ...listed, base: await presentBase(context.repository.mirror, policy, listed) }
    : listed;
  const asks =
    record.base === policy.defaultBranch
      ? asksForBackport(record.labels, config)
      : isStackedAndAsks(context, record);
  if (!known && !always && !(asks && (record.open || record.merged))) return undefined;
  // A listing that was read a moment before a webhook must not undo it.
  if (known && (known.pull.updatedAt > record.updatedAt || (known.pull.merged && !record.merged)))
    return known;

  const { body, ...pull } = record;
  return {
    requests: [],
    problems: [],
    ...known,
    pull: { ...pull, people: [...new Set([...(known?.pull.people ?? []), ...pull.people])] },
    changelog: changelogIn(context, body),
    announced: Boolean(known?.announced) || (recent && asks),
  };
}

export interface UpstreamPull {
  /** `owner/name`. */
  repo: string;
  /** Its merge commit must be in the mirror, and so must its head if it may have landed by rebase. */
  pull: PullRequest;
  /** The mirror's ref of the branch that it landed on, where a revert of it would show. */
  ref?: string;
}

/** Its people, labels and milestone are another repository's, and so are left behind. */
export async function upstreamOriginal(
  context: RepositoryContext,
  { repo, pull: record, ref }: UpstreamPull,
): Promise<Original> {
  const { mirror } = context.repository;
  const { body, ...pull } = record;
  const name = `${repo}#${pull.number}`;
  if (!pull.merged) throw new UsageError(`${name} has not been merged, so there is nothing to backport.`);
  if (!(await mirror.has(pull.merged.commit)))
    throw new UsageError(`${name} landed as ${pull.merged.commit}, which has not been fetched.`);
  const id = upstreamId(pull.number);
  // Upstream may delete the branch, and git would then drop the commit.
  await mirror.git.run(['update-ref', `refs/backports/${id}`, pull.merged.commit]);
  return {
    requests: [],
    problems: [],
    ...(await context.store.original(id)),
    pull: { ...pull, labels: [], people: [], milestone: undefined },
    upstream: { repo, ref },
    changelog: changelogIn(context, body),
    announced: true,
  };
}
