import { z } from 'zod';
import { pathGlobs } from '../config/fields.ts';

export const docsOptions = z.object({
  files: pathGlobs.min(1).default(['.']).describe('Where the Markdown pages to check are.'),
  ignoreLinks: z
    .array(z.string().min(1))
    .default([])
    .describe('Globs for link targets that only the built site has.'),
});
