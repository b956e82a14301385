import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Claim, decidingVerdict } from '../../../revisions/publish/commit-verdict.ts';

/** `closed failure` is a closed pull request that failed. */
const claimOf = (text: string, id: number) =>
  ({ id, state: text.replace('closed ', ''), open: !text.startsWith('closed') }) as Claim;

test.for([
  ['success', [], 'success'],
  ['success', ['failure'], 'failure'],
  ['failure', ['success'], 'failure'],
  ['success', ['success', 'pending'], 'pending'],
  ['pending', ['error'], 'error'],
  ['error', ['failure', 'pending'], 'failure'],
  ['success', ['closed pending'], 'success'],
  ['closed success', ['failure'], 'failure'],
  ['closed failure', ['success'], 'success'],
  ['closed error', [], 'error'],
  ['closed failure', ['closed success'], 'failure'],
] as const)('%s beside %j gives the commit %s', ([own, others, state]) => {
  const theirs = others.map((text, index) => claimOf(text, index + 1));
  expect(decidingVerdict(claimOf(own, 0), theirs).state).toBe(state);
});

test('whoever asks, the same open claim decides, and green means that every open one is green', () => {
  const state = fc.constantFrom('success', 'success', 'pending', 'error', 'failure');
  const claims = fc.uniqueArray(fc.record({ id: fc.nat(20), state, open: fc.boolean() }), {
    selector: ({ id }) => id,
    minLength: 1,
    maxLength: 5,
  });
  const property = fc.property(claims, (all: Claim[]) => {
    const open = all.filter((claim) => claim.open);
    fc.pre(open.length > 0);
    const answers = all.map((own) =>
      decidingVerdict(
        own,
        all.filter((other) => other !== own),
      ),
    );
    expect(new Set(answers).size).toBe(1);
    expect(open).toContain(answers[0]);
    expect(answers[0].state === 'success').toBe(open.every((claim) => claim.state === 'success'));
    expect(answers[0].state === 'failure').toBe(open.some((claim) => claim.state === 'failure'));
  });
  fc.assert(property, { seed: 12, numRuns: 500 });
});
