import { json } from 'node:stream/consumers';
import type { Storage } from '../../infra/storage/storage.ts';
import { isRed, leavesOf, type Result } from '../../reports/result.ts';
import { storageKey } from '../run.ts';

const outcomes = ['failed', 'flaky', 'quarantined', 'passed', 'skipped'] as const;
type Outcome = (typeof outcomes)[number];
export type ListedTest = Omit<Result, 'children'> & { index: number; outcome: Outcome };

function outcomeOf({ status, flaky, quarantined }: Result): Outcome {
  if (quarantined) return 'quarantined';
  if (isRed(status)) return 'failed';
  return status !== 'passed' ? 'skipped' : flaky ? 'flaky' : 'passed';
}

/** An attempt's tests, the failures first. Undefined when it has stored none. */
export async function testsOf(storage: Storage, attemptId: number): Promise<ListedTest[] | undefined> {
  const stored = await storage.get(storageKey(attemptId, 'tests.json'));
  if (!stored) return undefined;
  const tests = leavesOf((await json(stored)) as Result[]).map((test, index) =>
    Object.assign(test, { index, outcome: outcomeOf(test) }),
  );
  return outcomes.flatMap((outcome) => tests.filter((test) => test.outcome === outcome));
}

interface TestFilter {
  outcome?: Outcome;
  text?: string;
  order: 'outcome' | 'slowest';
  offset: number;
  limit: number;
}

/** `counts` heeds the text, and not the outcome. */
export function pageOfTests(all: readonly ListedTest[], { outcome, text, order, offset, limit }: TestFilter) {
  const wanted = text?.trim().toLowerCase();
  const named = wanted ? all.filter(({ name }) => name.toLowerCase().includes(wanted)) : all;
  const counts: Partial<Record<Outcome, number>> = {};
  for (const test of named) counts[test.outcome] = (counts[test.outcome] ?? 0) + 1;
  const matching = named.filter((test) => !outcome || test.outcome === outcome);
  if (order === 'slowest') matching.sort((a, b) => b.durationMs - a.durationMs);
  return { tests: matching.slice(offset, offset + limit), total: matching.length, counts };
}
