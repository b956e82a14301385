import { expect, test } from 'vitest';
import { type RetryPolicy, retry } from '../../../infra/retry.ts';

const failingTwice = async (tries: number) => {
  if (tries <= 2) throw new Error(`failure ${tries}`);
  return `success ${tries}`;
};

test.for<[string, RetryPolicy, string]>([
  ['no limit', {}, 'success 3'],
  ['just enough tries', { tries: 3 }, 'success 3'],
  ['too few tries', { tries: 2 }, 'failure 2'],
  ['a failure that is final', { when: (error) => (error as Error).message === 'failure 1' }, 'failure 2'],
  ['a deadline that has passed', { withinMs: -1 }, 'failure 1'],
  ['a signal that has fired', { signal: AbortSignal.abort() }, 'failure 1'],
])('retry with %s', async ([, policy, outcome]) => {
  expect(await retry(failingTwice, policy).catch((error) => error.message)).toBe(outcome);
});

test('it pauses between tries, and not after the last', async () => {
  const pauses = [];
  const waitMs = (tries: number, error: Error) => pauses.push([tries, error.message]);
  await expect(retry(failingTwice, { tries: 2, waitMs })).rejects.toThrow('failure 2');
  expect(pauses).toEqual([[1, 'failure 1']]);
});

test('a signal cuts a pause short', async () => {
  const policy = { waitMs: () => 600_000, signal: AbortSignal.timeout(1) };
  await expect(retry(failingTwice, policy)).rejects.toThrow('aborted');
});
