import { expect } from 'vitest';
import { test } from '../support/fixtures.ts';
import { lacks } from '../support/programs.ts';
import { faultRun } from './run.ts';

test.skipIf(lacks('redis-server', '/proc/self'))(
  'with one fault of each kind, every verdict is right and nothing is lost or done twice',
  { timeout: 900_000 },
  async ({ folder }) => {
    const seen = await faultRun({
      folder,
      seed: 1,
      rounds: 1,
      gapMs: 700,
      serverFlags: ['--sweep', '3s'],
      serverEnv: { FORKWRIGHT_LEASE: '9s' },
    });
    expect(seen.problems, seen.log).toEqual([]);
    expect([seen.backports, seen.releases]).toEqual([8, 1]);
    expect(seen.audited.verdicts).toBeGreaterThan(10);
    expect(seen.audited.presences).toBe(1);
    expect(seen.retries).toContainEqual(expect.stringContaining('stopped answering'));
  },
);
