import { editsBetween, linesOf } from './edits.ts';
import { namesIn, pairedEdits } from './line-edits.ts';
import type { Sides } from './regions.ts';
import { wordsOf } from './tokens.ts';

const isName = (word = '') => /^[A-Za-z_]\w{2,}$/.test(word);

/** The names that the branch spells in one other way throughout the file, each with that spelling. */
export function spellingsOn(file: Sides): Map<string, string> {
  const [base, onBranch] = [linesOf(file.base), new Set(namesIn(file.branch))];
  /** Seen in a line that differs in other ways too. Once is then not enough. */
  const doubtful = new Set<string | undefined>();
  const seen = new Map<string, string[]>();
  for (const { start, end, items } of pairedEdits(base, linesOf(file.branch))) {
    if (end - start !== 1 || items.length !== 1) continue;
    const older = wordsOf(base[start] ?? '');
    const edits = editsBetween(older, wordsOf(items[0] ?? ''));
    for (const edit of edits) {
      if (edits.length > 1) doubtful.add(older[edit.start]);
      const [from = '', to = ''] = [older[edit.start], edit.items[0]];
      if (
        edit.end - edit.start === 1 &&
        edit.items.length === 1 &&
        isName(from) &&
        isName(to) &&
        !onBranch.has(from)
      )
        seen.set(from, [...(seen.get(from) ?? []), to]);
    }
  }
  const [before, after] = [namesIn(file.base), namesIn(file.fix)];
  const uses = (names: string[], name: string) => names.filter((each) => each === name).length;
  const spellings = new Map<string, string>();
  for (const [name, [spelling = '', ...others]] of seen) {
    if (others.length === 0 && doubtful.has(name)) continue;
    // Where the fix replaces the name too, the sides may simply disagree about a value.
    const kept = uses(after, name) >= (others.length > 0 ? 1 : uses(before, name));
    if (
      kept &&
      others.every((other) => other === spelling) &&
      (others.length > 0 || !after.includes(spelling))
    )
      spellings.set(name, spelling);
  }
  return spellings;
}

export function respell(text: string, spellings: ReadonlyMap<string, string>): string {
  return text.replace(/[\w\u0080-\uffff]+/g, (name) => spellings.get(name) ?? name);
}
