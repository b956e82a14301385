import { existsSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { describeExit } from '../../infra/process/start.ts';
import { formatDuration, parseDuration } from '../../infra/text/duration.ts';
import { BadReport, qualifiedName, readJunit } from '../../reports/junit.ts';
import { isRed, leaf, type Result } from '../../reports/result.ts';
import type { JobContext } from '../context.ts';
import { HeldOutput } from '../processes/held-output.ts';
import { endedAbnormally, leftStepsOut } from '../processes/shell.ts';
import { expectJunit } from '../suites/junit-results.ts';
import type { IntegrationOptions } from './kind.ts';
import type { Harness, Unit } from './units.ts';

interface Reports {
  tests: Result[];
  problem?: string;
}

/** The units of a shard as one, for a command whose reports have fixed paths and which so cannot run twice at once. */
export function asOne(units: readonly Unit[]): Unit {
  return { name: 'command', path: units.map(({ path }) => path).join('\n'), files: [] };
}

/** Runs the job's own command on each unit, and reads the JUnit that it writes. */
export function commandHarness(context: JobContext<IntegrationOptions>): Harness {
  /** What the user's tool calls each test, which is what its filter takes. */
  const ownNames = new Map<string, string>();

  async function readReport(unit: Unit, file: string): Promise<Reports> {
    if (!existsSync(file)) {
      return {
        tests: [],
        problem: 'it wrote no JUnit report. Write one to $FORKWRIGHT_JUNIT, or set "results"',
      };
    }
    try {
      const tests = await readJunit(file, 'at $FORKWRIGHT_JUNIT', {
        nameOf(attributes) {
          const name = `${context.options.tests ? `${unit.name}::` : ''}${qualifiedName(attributes)}`;
          ownNames.set(name, attributes.name ?? '');
          return name;
        },
      });
      return { tests };
    } catch (error) {
      if (error instanceof BadReport) return { tests: error.tests, problem: error.message };
      throw error;
    }
  }

  function expectReports(unit: Unit, file: string): () => Promise<Reports> {
    if (!context.results) return () => readReport(unit, file);
    const add = expectJunit(context.root, context.results);
    return async () => {
      const { status, reason, children = [] } = await add({ status: 'passed' });
      return { tests: children, problem: status === 'error' ? reason : undefined };
    };
  }

  return {
    async run(unit, { only: [retried] = [] }) {
      const file = join(mkdtempSync(join(context.tmp, 'junit-')), 'report.xml');
      const read = expectReports(unit, file);
      const output = new HeldOutput(context.tmp);
      const limit = parseDuration(context.options.testTimeout) * unit.path.split('\n').length;
      const exit = await context.shell(context.command ?? '', {
        env: {
          FORKWRIGHT_TESTS: unit.path,
          FORKWRIGHT_TEST: ownNames.get(retried ?? '') ?? '',
          FORKWRIGHT_JUNIT: file,
        },
        // With no folders to go by, only the job's own limit makes sense.
        timeoutMs: context.options.tests ? Math.min(limit, 2 ** 31 - 1) : undefined,
        onOutput: output.write,
      });
      await output.release(context.log);
      const { tests, problem } = await read();
      const fault = (status: 'failed' | 'error', reason: string) => ({
        tests,
        faults: [leaf(unit.name, status, { reason, info: output.tail })],
      });
      const ending = `it ended with ${describeExit(exit)}`;
      if (context.signal.aborted) return fault('failed', 'was running when the job was stopped');
      if (exit.timedOut) return fault('failed', `hung: still running after ${formatDuration(limit)}`);
      if (problem) return fault('error', exit.code === 0 ? problem : `${ending}, and ${problem}`);
      if (tests.length === 0) return fault('error', 'ran nothing: its JUnit report has no test case');
      if (endedAbnormally(exit)) return fault('failed', ending);
      if (exit.code !== 0 && !tests.some(({ status }) => isRed(status)))
        return fault('failed', `${ending}, though its report has no failure`);
      const cases = tests.filter(({ fatal }) => !fatal);
      // A retry that passes runs the later steps too, but a quarantine would leave them out.
      const marked = (test: Result): Result =>
        isRed(test.status) && leftStepsOut(exit)
          ? { ...test, fatal: true, reason: `${test.reason ?? 'failed'}; ${ending}` }
          : test;
      return { tests: cases.map(marked), faults: tests.filter(({ fatal }) => fatal) };
    },
  };
}
