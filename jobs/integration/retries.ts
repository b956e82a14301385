import { count } from '../../infra/text/wording.ts';
import { isRed, type Result } from '../../reports/result.ts';
import type { JobContext } from '../context.ts';
import type { IntegrationOptions } from './kind.ts';
import type { Harness, Ran, Unit } from './units.ts';

/** With more failures than this the change is broken, and retries would only delay the news. */
const mostRetried = 25;

export interface Folder extends Ran {
  unit: Unit;
  durationMs: number;
}

const failuresIn = ({ tests }: Folder) => tests.filter(({ status }) => status === 'failed');

async function retryOnce(context: JobContext, harness: Harness, folder: Folder, round: number) {
  // A command that ignores our filter runs them all, and that counts as their retry too.
  const tried = new Set<string>();
  for (const { name } of failuresIn(folder)) {
    if (tried.has(name) || context.signal.aborted) continue;
    await context.log(`\nforkwright: trying ${name} again, alone (retry ${round})\n`);
    const { tests, faults } = await harness.run(folder.unit, { only: [name] });
    const judged = (test: Result): Result => {
      const again = tests.filter((other) => other.name === test.name);
      const fatal = faults.find(({ status }) => status === 'failed') ?? again.find((other) => other.fatal);
      if (fatal && test.name === name && !test.fatal)
        return {
          ...test,
          fatal: true,
          reason: `${test.reason ?? 'failed'}; on retry ${round}, ${fatal.reason}`,
        };
      if (test.status !== 'failed' || tried.has(test.name) || again.length === 0) return test;
      const passed =
        again.some(({ status }) => status === 'passed') && !again.some(({ status }) => isRed(status));
      if (!passed || faults.length > 0) return test;
      const reason = `flaky: passed on retry ${round}. ${test.reason ?? ''}`.trim();
      return { ...test, status: 'passed', flaky: true, fatal: undefined, reason };
    };
    folder.tests = folder.tests.map(judged);
    for (const test of tests) tried.add(test.name);
  }
}

/** Tries each failed test again with nothing beside it. One that then passes keeps its failure's evidence. */
export async function retryFailures(
  context: JobContext<IntegrationOptions>,
  harness: Harness,
  folders: Folder[],
) {
  const failed = folders.flatMap(failuresIn).length;
  if (failed > mostRetried) {
    await context.log(`forkwright: ${count(failed, 'test')} failed, which is too many to try again\n`);
    return;
  }
  for (let round = 1; round <= context.options.testRetries; round++) {
    for (const folder of folders) await retryOnce(context, harness, folder, round);
  }
}
