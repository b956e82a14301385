import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { globBase, pathFilter } from '../../infra/text/globs.ts';
import { isRed, judgeTests, type Result } from '../../reports/result.ts';
import { Tries } from '../../reports/tries.ts';
import type { ResultsField } from '../config/fields.ts';
import type { Outcome } from '../context.ts';
import { endedAbnormally, leftStepsOut } from '../processes/shell.ts';

const factsOf = (path: string) => {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
};

/** The files that match, each with a stamp that any write changes. */
function stamps(root: string, globs: readonly string[]): Map<string, string> {
  const found = new Map<string, string>();
  const matches = pathFilter(globs);
  function visit(path: string): void {
    const facts = factsOf(join(root, path));
    if (facts?.isFile() && matches(path)) found.set(path, `${facts.ino} ${facts.ctimeNs} ${facts.size}`);
    if (!facts?.isDirectory()) return;
    for (const entry of readdirSync(join(root, path), { withFileTypes: true })) {
      const below = join(path, entry.name);
      if (entry.isDirectory() ? entry.name !== '.git' && matches.couldMatchBelow(below) : matches(below))
        visit(below);
    }
  }
  for (const glob of globs) if (!glob.startsWith('!')) visit(globBase(glob));
  return found;
}

/** The oldest first, which is the order of the tries in them. */
function asWritten(root: string, paths: string[]): string[] {
  const times = new Map(paths.map((path) => [path, Number(factsOf(join(root, path))?.mtimeNs ?? 0)]));
  return paths.sort((a, b) => (times.get(a) ?? 0) - (times.get(b) ?? 0));
}

/** What went wrong with a job that failed tests in its reports would not explain. */
function ownFault({ status, reason = status, children = [], exit }: Outcome): string | undefined {
  const explained = exit
    ? !endedAbnormally(exit) && !leftStepsOut(exit)
    : reason === judgeTests(children).reason;
  return isRed(status) && !explained ? reason : undefined;
}

/**
 * Call it before a job runs. What it gives adds the reports that the job wrote to the job's outcome, and
 * leaves out those of an earlier run.
 */
export function expectJunit(
  root: string,
  { junit: globs, reruns }: ResultsField,
): (outcome: Outcome) => Promise<Outcome> {
  const before = stamps(root, globs);
  return async (outcome) => {
    if (outcome.status === 'skipped') return outcome;
    const { BadReport, readJunit } = await import('../../reports/junit.ts');
    const written = [...stamps(root, globs)].flatMap(([path, stamp]) =>
      before.get(path) === stamp ? [] : path,
    );
    const problems = globs
      .filter((glob) => !glob.startsWith('!') && !written.some(pathFilter([glob])))
      .map((glob) => {
        const stale = [...before.keys()].some(pathFilter([glob]));
        return `it wrote no JUnit report at ${glob}${stale ? ' (what is there is from an earlier run)' : ''}`;
      });
    let tests: Result[] = [];
    const tries = reruns ? new Tries() : undefined;
    written.sort();
    for (const path of reruns ? asWritten(root, written) : written) {
      const read = await readJunit(join(root, path), path, { tries }).catch((error) => {
        if (!(error instanceof BadReport)) throw error;
        problems.push(error.message);
        return error.tests;
      });
      tests = tests.concat(read);
    }

    const children = [...(outcome.children ?? []), ...(tries?.tests ?? tests)];
    const own = isRed(outcome.status) ? outcome.reason : undefined;
    if (problems.length > 0)
      return { ...outcome, children, status: 'error', reason: [own, ...problems].filter(Boolean).join('; ') };
    if (outcome.status === 'passed' && children.length === 0)
      return {
        ...outcome,
        children,
        status: 'error',
        reason: 'it ran no test: its JUnit report has no test case',
      };
    const verdict = judgeTests(children);
    if (!isRed(verdict.status) || outcome.status === 'error') return { ...outcome, children };
    const reason = [ownFault(outcome), verdict.reason].filter(Boolean).join('; ');
    return { ...outcome, children, status: verdict.status, reason };
  };
}
