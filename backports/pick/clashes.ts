import type { Hunk } from '../../infra/git/file-diffs.ts';

// Which earlier commits a change needs in one file, worked out from line numbers alone.

/** A line that the branch lacks, or the gap before a line, where the branch has more. */
interface Mark {
  at: number;
  isGap: boolean;
}

/** One place where a pick conflicts. */
export type Clash = Mark[];

/** What one commit did to the file. */
export interface FileEdit {
  commit: string;
  hunks: readonly Hunk[];
}

/**
 * Where a change's hunks overlap or touch the branch's differences. Both start from the file as it was before the
 * change. `slack` also counts lines nearby, since one edit can often be written as a diff in several ways.
 */
export function clashesOf(change: readonly Hunk[], branch: readonly Hunk[], slack = 0): Clash[] {
  return change.flatMap((own) => {
    const [start, end] = [own.from - slack, own.from + own.removed + slack];
    const isSame = ({ from, removed, newText }: Hunk) =>
      from === own.from && removed === own.removed && newText === own.newText;
    if (branch.some(isSame)) return [];
    return branch
      .filter(({ from, removed }) => from <= end && start <= from + removed)
      .map(({ from, removed }): Clash => {
        if (removed === 0) return [{ at: from, isGap: true }];
        const [first, last] = [Math.max(from, start - 1), Math.min(from + removed - 1, end)];
        return Array.from({ length: last - first + 1 }, (_, line) => ({ at: first + line, isGap: false }));
      });
  });
}

function wrote({ to, added, removed }: Hunk, { at, isGap }: Mark, slack: number): boolean {
  return isGap
    ? removed > added && to - slack <= at && at <= to + added + slack
    : to <= at && at < to + added;
}

/** The same place in the file before these hunks. A line that they wrote becomes the gap that it went into. */
function earlierPlace(mark: Mark, hunks: readonly Hunk[]): Mark {
  const hunk = hunks.findLast(({ to }) => to <= mark.at);
  if (!hunk) return mark;
  const beyond = mark.at - hunk.to - hunk.added;
  return beyond < 0 ? { at: hunk.from, isGap: true } : { ...mark, at: hunk.from + hunk.removed + beyond };
}

/**
 * The commits that last wrote the lines of a clash, or deleted those that the branch still has. `history` has the
 * newest first. With none, the clash is with the branch's own work.
 */
export function writersOf(
  clash: Clash,
  history: readonly FileEdit[],
  { slack = 0, passOver = new Set() }: { slack?: number; passOver?: ReadonlySet<string> } = {},
): string[] {
  const writers: string[] = [];
  let marks = clash;
  for (const { commit, hunks } of history) {
    const isOpen = (mark: Mark) => passOver.has(commit) || !hunks.some((hunk) => wrote(hunk, mark, slack));
    const open = marks.filter(isOpen);
    if (open.length < marks.length) writers.push(commit);
    marks = open.map((mark) => earlierPlace(mark, hunks));
  }
  return writers;
}
