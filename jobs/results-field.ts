import { z } from 'zod';
import { pathGlobs } from './config/fields.ts';

export const resultsField = z.strictObject({
  junit: pathGlobs.min(1).describe('JUnit reports that its command writes.'),
  reruns: z
    .boolean()
    .optional()
    .describe('The reports list each try of a test, so a failure and then a pass is a flaky pass.'),
});

export type ResultsField = z.output<typeof resultsField>;
