import { count } from '../../infra/text/wording.ts';

/** A part of the fix that a proposal does not have. */
export interface Omission {
  path: string;
  /** The lines of the fix that are left out. Without them, all that the fix does to the file is left out. */
  lines?: string[];
}

const isTest = (path: string) =>
  /(^|[/_.-])(g?tests?|specs?|testdata|testing)([/_.-]|$)/i.test(path) ||
  /[a-z](Tests?|Spec)\.\w+$/.test(path);

/** One sentence for each, tests first. `quote` makes a path safe for where the sentence is shown. */
export function describeOmissions(omissions: readonly Omission[], quote = (path: string) => path): string[] {
  return omissions
    .toSorted((a, b) => Number(isTest(b.path)) - Number(isTest(a.path)))
    .map(({ path, lines }) => {
      const file = `${isTest(path) ? 'the TEST ' : ''}${quote(path)}`;
      return lines
        ? `Left out: ${count(lines.length, 'line')} of the fix in ${file}, for code that the branch does not have.`
        : `Left out: the fix's changes to ${file}, which the branch does not have.`;
    });
}
