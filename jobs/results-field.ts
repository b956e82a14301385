import { z } from 'zod';
import { pathGlobs } from './fields.ts';

export const resultsField = z.strictObject({
  junit: pathGlobs.min(1).describe('JUnit reports that its command writes.'),
});

export type ResultsField = z.output<typeof resultsField>;
