import { z } from 'zod';
import type { JobConfig } from '../../jobs/config/job-config.ts';
import { backportsSchema } from './backports.ts';
import { changelogSchema } from './changelog.ts';
import { imagesSchema } from './images.ts';
import { policyFields } from './policy.ts';
import { praktikaSchema } from './praktika.ts';
import { releasesSchema } from './releases.ts';
import { upstreamSchema } from './upstream.ts';
import { workflowSchema } from './workflow.ts';

export const configSchema = z.strictObject({
  $schema: z.string().optional().describe('For editors.'),
  workflows: z.array(workflowSchema).default([]).describe('The job graphs.'),
  praktika: praktikaSchema.optional().describe("Takes workflows from each commit's own `ci/workflows`."),
  images: imagesSchema.optional().describe('Images built from the source, and where others come from.'),
  ...policyFields,
  changelog: changelogSchema.prefault({}).describe("What a pull request's body must say."),
  backports: backportsSchema.optional().describe('Which branches get fixes, and how.'),
  releases: releasesSchema.optional().describe('How versions read, and what a release publishes.'),
  upstream: upstreamSchema
    .optional()
    .describe('The repository that this one is a fork of, and how to keep level with it.'),
});

export type Workflow = z.output<typeof workflowSchema>;

/** A checked config, and the file that it came from. */
export type Config = z.output<typeof configSchema> & { file: string };

/** A workflow as written. */
export type WorkflowConfig = Omit<z.input<typeof workflowSchema>, 'jobs'> & { jobs: JobConfig[] };

/** A config as written. */
export type ForkwrightConfig = Omit<z.input<typeof configSchema>, 'workflows'> & {
  workflows?: WorkflowConfig[];
};
