import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const unitTests = 'tests/unit/**/*.test.ts';

export default defineConfig({
  test: {
    // More than the cores, since much of a story is waiting.
    maxWorkers: availableParallelism() + 1,
    // Loading the server anew for each file would take longer than most tests.
    isolate: false,
    reporters: ['dot'],
    // These limits only end a hang; nothing is timed against them.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    projects: [
      { extends: true, test: { name: 'unit', include: [unitTests] } },
      {
        extends: true,
        test: {
          name: 'stories',
          include: ['tests/**/*.test.ts'],
          exclude: [unitTests],
          globalSetup: ['tests/support/build.ts'],
          expect: { poll: { timeout: 90_000, interval: 50 } },
        },
      },
    ],
  },
});
