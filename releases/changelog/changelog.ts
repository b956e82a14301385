import { titleOf } from '../../backports/pick/messages.ts';
import type { Forge } from '../../infra/forge/forge.ts';
import type { Git } from '../../infra/git/git.ts';
import { clip, shortId } from '../../infra/text/wording.ts';
import { type Category, readChangelogEntry } from '../../reports/changelog-entry.ts';
import { code, link, plain } from '../../reports/markdown.ts';
import { findLabel } from '../../workflows/plan/conditions.ts';
import { isBumpBranch, isBumpTitle } from '../versions/bumps.ts';
import { changesBetween, type ReleasedChange } from './changes.ts';
import { withoutReverted } from './reverts.ts';

export interface Entry {
  /** As its author wrote it. */
  text: string;
  /** A login when there is a pull request, and else the commit's author. */
  author: string;
  commit: string;
  /** For a backport, the original. */
  pullRequest?: number;
  backport?: number;
}

export interface Section {
  category: string;
  entries: Entry[];
}

/** For changes with no category, so that none is silently left out. */
const other = 'Other changes';
const longestEntry = 4000;

/** The backport of an upstream pull request has its original's text already, and opens by naming the author. */
const upstreamAuthor = /^Backport of [\w.-]+\/[\w.-]+#\d+, by ([\w-]+(?:\\\[bot\\\])?)\./;

function entryOf({ landed: [commit], pull, original }: ReleasedChange, categories: readonly Category[]) {
  if (!original)
    return {
      category: other,
      entry: { text: titleOf(commit), author: commit.author.name, commit: commit.id },
    };
  const read = readChangelogEntry(original.body, categories);
  const category = read.category ?? categories.find(({ label }) => findLabel(original.labels, [label]));
  if (category?.entry === false || isBumpBranch(original.head.branch)) return undefined;
  const entry: Entry = {
    text: clip(read.entry ?? original.title, longestEntry),
    author: upstreamAuthor.exec(original.body)?.[1]?.replaceAll('\\', '') ?? original.author,
    commit: pull?.merged?.commit ?? commit.id,
    pullRequest: original.number,
    backport: pull && pull !== original ? pull.number : undefined,
  };
  return { category: category?.name ?? other, entry };
}

/** What changed between two commits, in the order of the categories. */
export async function changelogOf(
  { git, forge }: { git: Git; forge: Forge },
  range: { from?: string; to: string },
  categories: readonly Category[],
): Promise<Section[]> {
  const changes = await changesBetween(git, forge, range, (commit) => isBumpTitle(titleOf(commit)));
  const listed = withoutReverted(changes, forge.name).flatMap((change) => entryOf(change, categories) ?? []);
  // A fix that was picked commit by commit is still one fix.
  const once = [
    ...new Map(listed.map((each) => [each.entry.pullRequest ?? each.entry.commit, each])).values(),
  ];
  return [...new Set([...categories.map(({ name }) => name), other])]
    .map((name) => ({
      category: name,
      entries: once.filter(({ category }) => category === name).map(({ entry }) => entry),
    }))
    .filter(({ entries }) => entries.length > 0);
}

/** Code spans stay code. All else is text, since a body can be edited after its review. */
function textOf(written: string): string {
  const parts = written.split(/`([^`]+)`/).map((part, at) => {
    if (at % 2 === 1) return code(part, longestEntry);
    const [before, after] = [/^\s/.test(part) ? ' ' : '', /\S\s+$/.test(part) ? ' ' : ''];
    // Two spans with nothing between them would read as one.
    return `${before}${plain(part, longestEntry)}${after}` || ' ';
  });
  return parts.join('').trim();
}

function lineOf({ text, author, commit, pullRequest, backport }: Entry, url: string): string {
  const pull = (number: number) => link(`#${number}`, `${url}/pull/${number}`);
  if (!pullRequest)
    return `- ${textOf(text)} ${link(shortId(commit), `${url}/commit/${commit}`)} (${plain(author)})`;
  const profile = new URL(`/${author.replace(/^(.*)\[bot\]$/, 'apps/$1')}`, url).href;
  const via = backport ? `, backported in ${pull(backport)}` : '';
  return `- ${textOf(text)} ${pull(pullRequest)} (${link(plain(author), profile)})${via}`;
}

/** `url` is the repository's page. */
export function changelogMarkdown(sections: readonly Section[], url: string): string {
  const blocks = sections.map(
    ({ category, entries }) =>
      `### ${plain(category)}\n\n${entries.map((entry) => lineOf(entry, url)).join('\n')}`,
  );
  return `${blocks.join('\n\n') || 'Nothing for the changelog.'}\n`;
}
