import { z } from 'zod';
import { pathGlobs } from '../config/fields.ts';
import type { JobConfig, JobFields, Named } from '../config/job-config.ts';
import { defineKind, type OptionsOf } from '../kind.ts';

const options = {
  files: pathGlobs.min(1).default(['.']).describe('Where the Markdown pages to check are.'),
  ignoreLinks: z
    .array(z.string().min(1))
    .default([])
    .describe('Globs for link targets that only the built site has.'),
};

export type DocsOptions = OptionsOf<typeof options>;

export const docsKind = defineKind({
  name: 'docs',
  description: 'Checks the links, images and anchors of the documentation',
  command: 'optional',
  options,
});

export function docs(fields: Named<JobFields<'docs'>> = {}): JobConfig {
  return { name: 'Docs check', ...fields, kind: 'docs' };
}
