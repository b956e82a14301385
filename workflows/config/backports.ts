import { z } from 'zod';
import { durationPattern } from '../../infra/text/duration.ts';
import { commonFields } from '../../jobs/config/common-fields.ts';

const globs = z.array(z.string().min(1)).default([]);
const label = z.string().min(1).max(50);
const duration = z.string().regex(durationPattern, { error: 'must be a duration such as "3d" or "12h"' });
const prefix = z.string().regex(/^\w[\w-]*(\/\w[\w-]*)*$/, {
  error: 'must be the start of a branch\'s name, such as "backport" or "bot/backport"',
});

const labels = z.strictObject({
  must: z
    .array(label)
    .default(['pr-must-backport', 'pr-critical-bugfix'])
    .describe('Ask for every active release branch that is not paused.'),
  force: label.default('pr-must-backport-force').describe('Asks for the paused branches too.'),
  version: label
    .refine((text) => text.split('{version}').length === 2, { error: 'must hold "{version}" once' })
    .default('v{version}-must-backport')
    .describe('Asks for that version and every newer active one.'),
  backport: label
    .default('pr-backport')
    .describe('Marks a backport. Into the default branch, it asks like `must`.'),
  conflict: label.default('pr-cherrypick').describe('Marks a draft that holds a conflict.'),
  proposal: label.default('pr-backport-proposal').describe('Marks a backport that no person resolved.'),
  created: label
    .default('pr-backports-created')
    .describe('Marks an original whose targets are all dealt with.'),
  release: label
    .default('release')
    .describe('On an open pull request, makes its head an active release branch.'),
  lts: label.default('release-lts').describe('On such a pull request, marks the branch as long-term.'),
  paused: label.default('rolling-out').describe('On such a pull request, pauses the branch.'),
});

const placeholders = ['original', 'number', 'branch', 'title', 'author', 'default'] as const;

export type Placeholder = (typeof placeholders)[number];

export const placeholderPattern = /\{([a-z]+)\}/g;

const template = z
  .string()
  .max(5000)
  .regex(/\S/, { error: 'must not be empty' })
  .superRefine((text, context) => {
    const known = placeholders.map((name) => `{${name}}`);
    for (const [found] of text.matchAll(placeholderPattern))
      if (!known.includes(found)) context.addIssue(`${found} is not one of ${known.join(', ')}`);
  });

const { command, env, secrets, pool, image, container, submodules } = commonFields.shape;

const resolve = z.strictObject({
  rules: z.boolean().default(true).describe('Try the built-in rules and remembered resolutions.'),
  mergeWithoutReview: z
    .array(z.string().min(1))
    .default([])
    .describe('A proposal that only these rules made needs no approval.'),
  command: command.describe("The fork's own resolver. It runs in a checkout that holds the conflict."),
  tries: z.int().min(1).max(10).default(2).describe('How often the resolver may run for one backport.'),
  timeout: duration.default('1h').describe('Past this the resolver is stopped.'),
  env,
  secrets,
  pool,
  image,
  container,
  submodules,
});

export const backportsSchema = z.strictObject({
  branches: globs.describe('Globs for the release branches.'),
  lts: globs.describe('Globs for those with long-term support.'),
  paused: globs.describe(
    'Globs for those whose backports wait, unless they are asked for by name or by force.',
  ),
  endOfLife: z
    .record(z.string().min(1), z.iso.date({ error: 'must be a date such as "2027-03-31"' }))
    .default({})
    .describe('The last day of support of each branch, in UTC. After it, labels no longer reach the branch.'),
  ignoreGaps: z
    .array(z.string().regex(/^[0-9a-f]{7,64}$/i, { error: "must be a commit's id, of 7 digits or more" }))
    .default([])
    .describe('Commits that are meant for their own branch alone, and so are no gap.'),
  autoMerge: z
    .boolean()
    .default(false)
    .describe("Merge each backport once it is green, in the originals' order."),
  mergeMethod: z.enum(['merge', 'squash', 'rebase']).default('merge').describe('How `autoMerge` merges.'),
  resolve: resolve.prefault({}).describe('How conflicts are resolved without a person.'),
  title: template.default('{default}').describe("A backport's title."),
  body: template.default('{default}').describe("A backport's body."),
  reviewers: z
    .array(
      z.string().regex(/^(\{author\}|[\w-]+(\/[\w.-]+)?)$/, {
        error: 'must be a login without "@", a team such as "org/team", or "{author}"',
      }),
    )
    .max(15)
    .default([])
    .describe('Who is asked to review each backport.'),
  remindAfter: duration
    .default('3d')
    .describe('The time between reminders of a backport that needs a person.'),
  lookBack: duration.default('365d').describe('How far back the first start reads pull requests.'),
  dryRun: z.boolean().default(false).describe('Work out each backport, and write nothing to GitHub.'),
  branchPrefix: prefix.default('backport').describe('What the branches of backports start with.'),
  conflictPrefix: prefix.default('cherrypick').describe('What the branches of conflicts start with.'),
  labels: labels.prefault({}).describe("The labels' names. Upstream ClickHouse's unless set."),
});

export type BackportsConfig = z.output<typeof backportsSchema>;
