import { z } from 'zod';
import { displayName } from '../../jobs/config/common-fields.ts';
import { jobSchema } from './job.ts';
import { triggersSchema } from './triggers.ts';

export const workflowSchema = z.strictObject({
  name: displayName.describe('Unique in the config.'),
  on: triggersSchema.default({}).describe('When the server runs it.'),
  holdLabels: z
    .array(z.string())
    .default(['do not test'])
    .describe('Labels that cut a run short and leave its verdict pending.'),
  jobs: z.array(jobSchema).min(1, { error: 'a workflow needs at least one job' }).describe('Its jobs.'),
});
