import { z } from 'zod';
import { duration, pathGlobs, repositoryPath } from '../config/fields.ts';

export const unitOptions = z.object({
  gtest: pathGlobs.min(1).optional().describe("GoogleTest programs, among the build's artifacts."),
  ctest: repositoryPath
    .optional()
    .describe("A CMake build folder, in the build's artifacts or the working tree."),
  workers: z.int().min(1).default(1).describe('How many suites, or CTest tests, run at once.'),
  testTimeout: duration.default('10m').describe('Past this a test has hung, and is ended.'),
});

export type UnitOptions = z.output<typeof unitOptions>;
