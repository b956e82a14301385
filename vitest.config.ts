import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { LongestFirst } from './tests/support/order.ts';

const unitTests = 'tests/unit/**/*.test.ts';

const shared = {
  // Loading the server anew for each file would take longer than most tests.
  isolate: false,
  // These limits only end a hang; nothing is timed against them.
  testTimeout: 180_000,
  hookTimeout: 180_000,
};

export default defineConfig({
  test: {
    // More than the cores, since much of a story is waiting.
    maxWorkers: availableParallelism() + 1,
    reporters: ['dot'],
    sequence: { sequencer: LongestFirst },
    projects: [
      { test: { ...shared, name: 'unit', include: [unitTests] } },
      {
        test: {
          ...shared,
          name: 'stories',
          include: ['tests/**/*.test.ts'],
          exclude: [unitTests],
          globalSetup: ['tests/support/build.ts', 'tests/support/scratch.ts'],
          expect: { poll: { timeout: 90_000, interval: 50 } },
        },
      },
    ],
  },
});
