import { posix } from 'node:path';
import type { Commit } from '../../infra/git/history.ts';
import type { Likeness } from './likeness.ts';
import { backportedPulls, isRevert, pullNumberOf, titleOf } from './messages.ts';

// A number or a title only finds a candidate: a fork and its upstream count separately, a follow-up names the
// pull request that it follows, and titles repeat. The diffs decide.

/** What a commit or a pull request says of itself. */
interface Claim {
  title: string;
  /** The pull requests that it names. */
  numbers: readonly number[];
}

export interface Hint {
  number: boolean;
  title: 'same' | 'close' | 'other';
}

export interface Candidate {
  commit: Commit;
  hint: Hint;
}

/** `unsure` is for a person to settle. */
type Verdict = 'same' | 'unsure' | 'other';

export function claimOf(commit: Commit): Claim {
  const title = titleOf(commit);
  const mentioned = [...title.matchAll(/#(\d{1,9})\b/g)].map(([, number]) => Number(number));
  return { title, numbers: [...backportedPulls(commit), pullNumberOf(commit) ?? [], ...mentioned].flat() };
}

/** What a port adds to a title: `Backport #1 to 25.3:`, `[7.5]`, `(release-7.5)`, `(#1)`, `to release-7.5`. */
const decorations = [
  /^(?:\[[^\]]*\]\s*)?(?:backport|cherry[ -]pick)\b(?:[^:]*\d[^:]*)?:/,
  /[([][^()[\]]*(?:#\d|\d\.[\dx]|backport|cherry[ -]pick)[^()[\]]*[)\]]/g,
  /\b(?:to|for|on|in) (?:release[-/ ]|v)?\d+\.[\dx.]+$/,
];

function titleWords(title: string): string[] {
  const bare = decorations.reduce(
    (text, decoration) => text.replace(decoration, '').trim(),
    title.slice(0, 400).toLowerCase(),
  );
  return bare.match(/[\p{L}\p{N}_]+/gu) ?? [];
}

function compareWords(one: readonly string[], other: readonly string[]): Hint['title'] {
  if (one.length > 0 && one.length === other.length && one.every((word, at) => word === other[at]))
    return 'same';
  const needed = Math.max(3, 0.6 * Math.max(one.length, other.length));
  if (Math.min(one.length, other.length) < needed) return 'other';
  return one.filter((word) => other.includes(word)).length >= needed ? 'close' : 'other';
}

export const compareTitles = (one: string, other: string) => compareWords(titleWords(one), titleWords(other));

/** Each costs a diff, and a title such as "Fix typo" has hundreds. */
const mostCandidates = 20;

/** Gives a search for the commits whose number or title suggests a fix, the strongest hints first. */
export function candidatesAmong(commits: readonly Commit[]) {
  const known = commits.map((commit) => {
    const { title, numbers } = claimOf(commit);
    return { commit, numbers, words: titleWords(title), reverts: isRevert(commit) };
  });
  const strength = ({ number, title }: Hint) => (number ? 2 : 0) + { same: 3, close: 1, other: 0 }[title];
  return (fix: Claim, isItselfRevert: boolean): Candidate[] => {
    const wanted = titleWords(fix.title);
    return known
      .filter(({ reverts }) => reverts === isItselfRevert)
      .map(({ commit, numbers, words }) => {
        const number = fix.numbers.some((each) => numbers.includes(each));
        return { commit, hint: { number, title: compareWords(wanted, words) } };
      })
      .filter(({ hint }) => strength(hint) > 0)
      .sort((a, b) => strength(b.hint) - strength(a.hint))
      .slice(0, mostCandidates);
  };
}

/** Whether two diffs are one change, with nothing else to say so. */
const isAlike = ({ covered, explained }: Likeness) => covered >= 0.8 && explained >= 0.5;

/**
 * Whether a commit that a hint found is the fix. `stillApplies` says that the fix can be picked cleanly on top
 * of it and changes something, so that at least a part is missing.
 */
export function judge({ number, title }: Hint, likeness: Likeness, stillApplies = false): Verdict {
  const { covered, explained } = likeness;
  const isNamedTwice = number && title !== 'other';
  const isNamed = title === 'same' || isNamedTwice;
  if (isNamed ? covered >= 0.6 : isAlike(likeness)) return stillApplies ? 'unsure' : 'same';
  if (isNamed) return isNamedTwice || Math.max(covered, explained) >= 0.3 ? 'unsure' : 'other';
  return Math.min(covered, explained) >= 0.4 ? 'unsure' : 'other';
}

const testOrNote = /(^|[/_.-])(g?tests?|docs?)[/_.-]|\.(md|rst)$|(^|\/)changelog/i;

/** Lists of paths. */
interface PortFiles {
  fix: readonly string[];
  port: readonly string[];
  /** The files of the branch that picking the fix would still change, cleanly or not. */
  pending: readonly string[];
  conflicts: readonly string[];
}

/**
 * Whether a port lacks a part of the fix's code. A conflict in a file that the port edits is how an adapted fix looks.
 * Ports often drop tests and notes, so those count only when the fix has nothing else.
 */
export function leavesOut({ fix, port, pending, conflicts }: PortFiles): boolean {
  const edited = new Set(port.map((path) => posix.basename(path)));
  const hasCode = fix.some((path) => !testOrNote.test(path));
  return pending
    .filter((path) => !hasCode || !testOrNote.test(path))
    .some((path) => !conflicts.includes(path) || !edited.has(posix.basename(path)));
}

/** Whether a commit that says it reverts a pull request's number takes out this one. `undone` is the share that it does. */
export function undoes(revertTitle: string, title: string, undone: number): boolean {
  return undone >= 0.5 || (undone > 0 && revertTitle.includes(title));
}
