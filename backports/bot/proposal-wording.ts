import { count, listSome } from '../../infra/text/wording.ts';
import { code, fenced, plain } from '../../reports/markdown.ts';
import { describeOmissions } from '../resolution/omissions.ts';
import { describeUnlike, type Unlike } from '../resolution/unlike.ts';
import type { Backport, StoredProposal } from '../states.ts';

// What the bot says on GitHub of a proposal.

/** Makes users' text fit for where it goes: Markdown, unless the caller wants plain text. */
export type Quote = (text: string, limit?: number) => string;

/** With a template and a changelog entry, a body must still fit in GitHub's 65,536 characters. */
const roomForHunks = 24_000;

function warning(lines: string[]): string[] {
  const shown = [...lines.slice(0, 20), ...(lines.length > 20 ? [`And ${lines.length - 20} more.`] : [])];
  return lines.length > 0
    ? [['[!WARNING]', shown.join('\n>\n> ')].map((line) => `> ${line}`).join('\n')]
    : [];
}

function leftOut({ dropped, omissions = [] }: StoredProposal): string[] {
  const others = dropped.filter((path) => !omissions.some((each) => each.path === path));
  return warning([
    ...describeOmissions(omissions, code),
    ...others.map((path) => `Left out: the fix's changes to ${code(path)}.`),
  ]);
}

function hunkTable({ path, rule, base, branch, fix, result }: StoredProposal['hunks'][number]): string {
  const cell = (text: string) => `<td>\n\n${text ? fenced(text, '', 1500) : 'Nothing'}\n\n</td>`;
  const header = (left: string, right: string) => `<tr><th>${left}</th><th>${right}</th></tr>`;
  return [
    `#### ${code(path)}: ${code(rule ?? '')}\n`,
    '<table>',
    header('Before the fix', 'After the fix'),
    `<tr>${cell(base)}${cell(fix)}</tr>`,
    header('On the branch', 'Resolved'),
    `<tr>${cell(branch)}${result === undefined ? '<td>See the changed files</td>' : cell(result)}</tr>`,
    '</table>',
  ].join('\n');
}

/** What is left out, and then each resolved conflict beside its result and its rule. */
export function resolutions(proposal: StoredProposal): string[] {
  const all = proposal.hunks.filter(({ rule }) => rule).map(hunkTable);
  let size = 0;
  const shown = all.filter((text) => {
    size += text.length;
    return size <= roomForHunks;
  });
  const more = all.length - shown.length + (proposal.moreHunks ?? 0);
  return [
    ...leftOut(proposal),
    ...shown,
    ...(more > 0 ? [`There is no room for ${count(more, 'more conflict')}.`] : []),
  ];
}

/** What a reviewer must know of a backport that needs an approval. */
export function reviewSection(
  { proposal, rejected, unlike: paths }: Backport,
  unlike: readonly Unlike[],
): string[] {
  const doubts =
    unlike.length > 0
      ? unlike.map((each) => describeUnlike(each, code))
      : (paths ?? []).map((path) => code(path));
  const approve = 'To accept it, approve this pull request or comment `/backport accept`.';
  const ofUnlike = doubts.length > 0 ? ["### Its diff is unlike the original's", ...warning(doubts)] : [];
  if (!proposal) return ofUnlike.length > 0 ? [...ofUnlike, approve] : [];
  const { conflicts, rules } = proposal;
  const what =
    conflicts.length > 0
      ? `The pick conflicts in ${listSome(conflicts.map((path) => code(path)))}.`
      : 'The pick is clean, but its build failed.';
  return [
    '### Resolved, needs a look',
    `${what} No person made this resolution. It comes from: ${rules.map((rule) => code(rule)).join(', ')}.`,
    ...(rejected
      ? [`**The draft's resolution is the same as the proposal #${rejected.pull}, which was not accepted.**`]
      : []),
    `${approve} To reject it, request changes or comment ${code('/backport reject')} and why.`,
    ...resolutions(proposal),
    ...ofUnlike,
  ];
}

export function proposalInShort(
  { rules, dropped }: Pick<StoredProposal, 'rules' | 'dropped'>,
  quote: Quote,
): string {
  const paths = dropped.map((path) => quote(path, 120));
  return `Rules: ${rules.join(', ')}.${paths.length > 0 ? ` It leaves out changes to ${listSome(paths)}.` : ''}`;
}

export function rejectionInShort(
  { pull, by, reason, correction }: NonNullable<Backport['rejected']>,
  quote: Quote = plain,
): string {
  return [
    `The proposal #${pull} was ${by ? `rejected by ${quote(by)}` : 'given up'}.`,
    quote(reason ?? '', 400),
    correction &&
      `A person had pushed ${correction.slice(0, 12)} to it, and the draft does not have that work.`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** Where the review of a backport stands, on one line. */
export function reviewInShort(
  { state, needsLook, proposal, unlike, rejected, by, pull }: Backport,
  quote: Quote,
): string {
  if (state === 'open' && by) return `Approved by ${quote(by)}.`;
  if (needsLook && unlike && !proposal)
    return `Needs a look: its diff is unlike the original's in ${listSome(unlike.map((path) => quote(path, 120)))}.`;
  if (needsLook) return `Resolved, needs a look. ${proposal ? proposalInShort(proposal, quote) : ''}`.trim();
  return rejected && !pull && ['conflict', 'waiting'].includes(state)
    ? rejectionInShort(rejected, quote)
    : '';
}
