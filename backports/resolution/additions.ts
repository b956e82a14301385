import { editsBetween, squeezed } from './edits.ts';
import { indentOf, isBlank, namesIn } from './line-edits.ts';

/** What the entries of one list share: how they start and end. An entry is a whole line with balanced brackets. */
function shapeOf(line: string): string | undefined {
  const text = line.trim();
  if (text.split(/[({[]/).length !== text.split(/[)}\]]/).length || /^(\/\/|\/\*|\*|# )/.test(text))
    return undefined;
  const keyword = /^(#\s*include|#\s*define|import|from|use|using|mod|extern)\b/.exec(text)?.[0];
  if (keyword) return keyword;
  if (/[,\\]$/.test(text)) return `${indentOf(line)}${text.at(-1)}`;
  return /^(- .*|"?[\w./${}-]+"?)$/.test(text) ? `${indentOf(line)}` : undefined;
}

export function isList(lines: readonly string[]): boolean {
  const shapes = new Set(lines.filter((line) => !isBlank(line)).map(shapeOf));
  return shapes.size === 1 && !shapes.has(undefined);
}

/** What a line gives a value to. */
const keyOf = (line: string) =>
  /^\s*(#\s*define\s+\w+|return\b|[^=:(]*[\w"'\]](?=\s*(?:=(?!=)|:\s)))/.exec(line)?.[1] ??
  line.replace(/(?<![\w./-])\d[\w.]*/g, '0');

const isSorted = (lines: string[]) => lines.every((line, at) => (lines[at - 1] ?? '') <= line);

const says = (line: string) => namesIn(line).length > 0;

const trimmed = (line: string) => line.trimEnd();

function contains(whole: string[], part: string[]): boolean {
  return editsBetween(part.map(trimmed), whole.map(trimmed)).every(
    ({ start, end }) => !part.slice(start, end).some(squeezed),
  );
}

/** Both sides' lines, with those that both have only once. Two values for one name are left to a person. */
export function joinAdditions(branch: string[], fix: string[]): string[] | undefined {
  if (contains(branch, fix)) return branch;
  if (contains(fix, branch)) return fix;
  const outermost = (lines: string[]) => {
    const least = Math.min(...lines.filter(says).map(indentOf));
    return lines.filter((line) => says(line) && indentOf(line) === least);
  };
  const has = new Set(branch.map(squeezed));
  const keys = new Set(outermost(branch).map(keyOf));
  const own = fix.filter((line) => !has.has(squeezed(line)));
  if (outermost(fix).some((line) => own.includes(line) && keys.has(keyOf(line)))) return undefined;
  if (isList([...branch, ...fix])) {
    const all = [...branch, ...own];
    return isSorted(branch) && isSorted(fix) && shapeOf(all[0] ?? '')?.match(/[a-z]/) ? all.sort() : all;
  }
  // With the same first line, or mostly the same lines, they are two versions of one thing.
  const [first = '', said] = [fix.find(says), fix.filter(says)];
  if (has.has(squeezed(first)) || own.filter(says).length <= said.length / 2) return undefined;
  // The branch's statements were written for code without the fix, so the fix's stay next to the line before them.
  return isBlank(fix[0]) || isBlank(fix.at(-1)) ? [...branch, ...fix] : [...fix, ...branch];
}
