import { count } from '../../infra/text/wording.ts';
import { isDocument } from '../../jobs/suites/left-out.ts';

/** A part of the fix that a proposal does not have. */
export interface Omission {
  path: string;
  /** The lines of the fix that are left out. Without them, all that the fix does to the file is left out. */
  lines?: string[];
}

const isTest = (path: string) =>
  /(^|[/_.-])(g?tests?|specs?|testdata|testing)([/_.-]|$)/i.test(path) ||
  /[a-z](Tests?|Spec)\.\w+$/.test(path);

const isProse = (path: string) =>
  isDocument(path) ||
  /^docs?\/|\.(rst|adoc)$|(^|\/)changelogs?(\.d)?\//i.test(path) ||
  /(^|\/)(changelog|changes|news|[\w-]*release[_-]?notes)(\.txt)?$/i.test(path);

const isCode = (path: string) => !isTest(path) && !isProse(path);

/** Whether a result that changes the files `kept` has nothing of the fix, or only its tests and documents. */
export function losesTheFix(dropped: readonly string[], kept: readonly string[]): boolean {
  return dropped.some(isCode) ? !kept.some(isCode) : dropped.length > 0 && kept.length === 0;
}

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
