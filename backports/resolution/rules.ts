import { applyEdits, type Edit, editsBetween, linesOf } from './edits.ts';
import { mapSides, type Sides } from './regions.ts';

/** The text that replaces a conflict, if the rule applies to it. */
export type Rule = (conflict: Sides) => string | undefined;

const overlap = (a: Edit, b: Edit) =>
  (a.start < b.end && b.start < a.end) || (a.start === b.start && a.end === b.end);

/** Both sides changed neighbouring lines, and no line was changed by both. */
const adjacentEdits: Rule = (conflict) => {
  const { base, branch, fix } = mapSides(conflict, linesOf);
  const [ours, theirs] = [editsBetween(base, branch), editsBetween(base, fix)];
  if (ours.some((a) => theirs.some((b) => overlap(a, b)))) return undefined;
  const edits = [...ours, ...theirs].sort((a, b) => a.start - b.start || a.end - b.end);
  return applyEdits(base, edits).join('');
};

/** In the order in which they are tried. */
export const hunkRules = { 'adjacent-edits': adjacentEdits };
