import type { UpstreamPull } from '../backports/bot/learn.ts';
import { numberIn, parsePull } from '../backports/ids.ts';
import { UsageError } from '../infra/errors.ts';
import { readCommit } from '../infra/git/history.ts';
import type { Mirror } from '../infra/git/mirror.ts';
import { clip } from '../infra/text/wording.ts';
import { mirrorRefOf, type Upstream } from './upstream.ts';

/** Upstream's number in `123`, `#123`, `upstream-123`, `owner/name#123`, or the address of the pull request's page. */
export function upstreamNumberIn(text: string, upstream: string): number {
  const { id, repo } = parsePull(text) ?? {};
  if (!id)
    throw new UsageError(`"${clip(text, 100)}" is not a pull request. Give its number or its address.`);
  if (repo && repo.toLowerCase() !== upstream.toLowerCase())
    throw new UsageError(`That is a pull request of ${repo}, and this fork's upstream is ${upstream}.`);
  return numberIn(id);
}

/** A merged pull request of upstream's, with all that the backport bot needs of it in the fork's mirror. */
export async function fetchUpstreamPull(
  upstream: Upstream,
  mirror: Mirror,
  number: number,
): Promise<UpstreamPull> {
  if (!upstream.page)
    throw new UsageError(
      'With upstream.url there is no GitHub to ask about pull requests. Use "forkwright backport pick" in a clone.',
    );
  const pull = await upstream.forge.getPullRequest(number);
  if (!pull) throw new UsageError(`${upstream.name} has no pull request #${number}.`);
  if (!pull.merged)
    throw new UsageError(`${upstream.name}#${number} has not been merged, so there is nothing to backport.`);
  const base = { kind: 'branch', name: pull.base } as const;
  const isKept = upstream.refs.heads.has(pull.base);
  if (isKept) await upstream.fetch(base);
  if (!(await mirror.has(pull.merged.commit))) await upstream.fetchCommit(pull.merged.commit);
  // Only the pull request's own commits tell a rebase from a squash.
  const { parents } = await readCommit(mirror.git, pull.merged.commit);
  if (parents.length === 1 && !(await mirror.has(pull.head.commit)))
    await upstream.fetchCommit(pull.head.commit);
  return { repo: upstream.name, pull, ref: isKept ? mirrorRefOf(base) : undefined };
}
