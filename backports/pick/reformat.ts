import type { FileDiff } from '../../infra/git/file-diffs.ts';

/** A formatter also sorts includes and adds a comment here and there, so a few words may differ, and their order does not count. */
function keepsItsWords({ before, after, hunks }: Pick<FileDiff, 'before' | 'after' | 'hunks'>): boolean {
  if (!before || !after) return false;
  const balance = new Map<string, number>();
  let all = 0;
  const add = (text: string, step: number) => {
    for (const word of text.match(/\w+|[^\s\w]/g) ?? []) {
      balance.set(word, (balance.get(word) ?? 0) + step);
      all++;
    }
  };
  for (const { oldText, newText } of hunks) {
    add(oldText, -1);
    add(newText, 1);
  }
  return [...balance.values()].reduce((sum, count) => sum + Math.abs(count), 0) <= 0.02 * all;
}

/** Whether a commit mostly changes the layout of code, in ten files or more, or in half of a small tree. */
export function isWideReformat(files: readonly FileDiff[], filesInTree: number): boolean {
  const edited = files.filter(({ hunks }) => hunks.length > 0);
  const wide = Math.max(2, Math.min(10, filesInTree / 2));
  if (edited.length < wide) return false;
  return edited.filter(keepsItsWords).length >= Math.max(wide, edited.length / 2);
}
