import { z } from 'zod';
import { stateFilters, states } from '../../../backports/states.ts';

// GET  /backports              backportsQuery -> BackportTable
// GET  /backports/where        whereQuery     -> Whereabouts
// GET  /backports/:id          repoQuery      -> BackportDetail
// POST /backports/:id/:verb    orderBody      -> BackportDetail (the verbs are in orderParams)
// Times are milliseconds since 1970. All text is plain, not Markdown.

const state = z.enum(states);
const branchName = z.string().trim().min(1).max(255);

export const repoQuery = z.object({
  repo: z.string().optional().describe('`owner/name`. It may be left out when the server has only one.'),
});

export const backportsQuery = repoQuery.extend({
  branch: branchName.optional(),
  state: z
    .enum(stateFilters)
    .optional()
    .describe('A state; or what needs a person, is not done, or is a gap. With `branch`, on that branch.'),
  author: z.string().max(100).optional(),
  text: z.string().max(300).optional().describe('Words of the title, a number, or the start of a commit.'),
  offset: z.coerce.number().int().min(0).default(0),
  limit: z.coerce.number().int().min(1).max(500).default(50),
});

export const whereQuery = repoQuery.extend({
  fix: z
    .string()
    .trim()
    .min(1)
    .max(300)
    .describe("A pull request's number, URL or `owner/name#N`, or a commit."),
});

export const originalParams = z.object({
  id: z
    .string()
    .regex(/^(upstream-)?[1-9]\d{0,8}$/, { error: 'must be a number such as 123, or upstream-123' }),
});

export const orderParams = originalParams.extend({
  verb: z.enum(['request', 'retry', 'decline', 'confirm', 'chain', 'accept', 'reject']),
});

export const orderBody = repoQuery.extend({
  branches: z
    .array(branchName)
    .max(100)
    .default([])
    .describe('For `retry`, none means all that are not done.'),
  reason: z.string().max(1000).optional().describe('Why it is declined or rejected.'),
  head: z
    .string()
    .regex(/^[0-9a-f]{40,64}$/, { error: "must be a commit's whole id" })
    .optional()
    .describe('For `accept`: the commit that you looked at. It is refused if the head is another.'),
});

const branch = z.object({
  name: z.string(),
  lts: z.boolean(),
  endOfLife: z.string().optional().describe('Its last day of support.'),
  active: z.boolean().describe('False after that day.'),
  paused: z.boolean(),
  unreleased: z.number().describe('Backports that are merged, and in no release yet.'),
  unsettled: z.number().describe('Backports that are not done.'),
  attention: z.number().describe('What needs a person: backports, and `gaps`.'),
  gaps: z.number().describe('Fixes that an older line has, and that have no backport to this branch.'),
});

const cell = z.object({
  branch: z.string(),
  state,
  since: z.number(),
  needsPerson: z.boolean(),
  needsLook: z
    .enum(['resolved', 'unlike'])
    .optional()
    .describe(
      "Why an `open` one waits for approval: it is a proposal, or its diff is unlike the original's.",
    ),
  ci: z.enum(['pending', 'green', 'red']).optional(),
  pullRequest: z.number().optional().describe("The backport's pull request, or else its conflict's draft."),
  summary: z.string().describe('What there is to say beyond the state, in one line. It may be empty.'),
});

const gap = z.object({
  commit: z.string(),
  title: z.string(),
  having: z.string().describe('The older line that has the fix.'),
  lacking: z.string().describe('The newer line that does not.'),
  lookalike: z.string().optional().describe('A commit of that line that is probably a port by hand.'),
});

const forecast = z.object({
  branch: z.string(),
  outcome: z.enum(['clean', 'present', 'conflict']),
  resolved: z.boolean().optional().describe('True when the conflict will get a proposal.'),
  summary: z.string(),
});

const row = z.object({
  id: z.string().describe('For routes: `123`, or `upstream-123`.'),
  number: z.number(),
  upstream: z.string().optional().describe("The repository of an original that is upstream's."),
  url: z.string(),
  title: z.string(),
  author: z.string(),
  mergedAt: z.number().optional().describe('Missing while it is open. Then it has a forecast.'),
  commit: z.string().optional(),
  needsPerson: z.boolean(),
  problems: z.array(z.string()).describe('Such as a label for a version that never existed.'),
  cells: z.array(cell).describe('Only the branches that it is meant for, the newest first.'),
  forecast: z.array(forecast),
  gaps: z.array(gap),
});

export const backportTable = z.object({
  repo: z.string(),
  url: z.string().describe("The repository's page: a pull request is at `<url>/pull/<number>`."),
  dryRun: z.boolean(),
  problem: z.string().optional().describe('Why the bot stands still.'),
  progress: z.string().optional().describe('How far the first start has got with filling the table.'),
  branches: z.array(branch).describe('The newest first.'),
  total: z.number().describe('The rows that match, on all pages.'),
  rows: z.array(row).describe('What needs a person first, then the newest.'),
  gaps: z.array(gap).describe('Gaps that belong to no pull request, and so to no row.'),
});

const prerequisite = z.object({
  commit: z.string(),
  title: z.string(),
  pullRequest: z.number().optional(),
  id: z.string().optional().describe("Its pull request's id for routes."),
  state: state.optional().describe('Of its own backport to this branch, if it has one.'),
});

const lookalike = z
  .string()
  .optional()
  .describe('A commit of the branch that may be the fix. A person must say.');

const proposal = z.object({
  rules: z.array(z.string()).describe("What made it. The fork's own resolver is `resolver`."),
  dropped: z.array(z.string()).describe('The files in which all or a part of the fix is left out.'),
  omissions: z
    .array(z.object({ summary: z.string(), lines: z.array(z.string()).optional() }))
    .describe('What is left out, tests first.'),
  hunks: z
    .array(
      z.object({
        path: z.string(),
        base: z.string().describe('The text before the fix.'),
        branch: z.string(),
        fix: z.string(),
        result: z.string().optional(),
        rule: z.string().optional(),
      }),
    )
    .describe('The first conflicts, with long texts cut short.'),
  moreHunks: z.number().describe('How many conflicts `hunks` leaves out.'),
  edited: z.boolean().describe('Someone has pushed to its pull request, so `hunks` may be out of date.'),
});

const cellDetail = cell.extend({
  asked: z
    .object({ verb: z.enum(['request', 'retry']), by: z.string(), at: z.number().optional() })
    .optional()
    .describe('Who last asked for it by name, or retried it.'),
  proposal: proposal.optional().describe('The resolution in its pull request, if no person made it.'),
  unlike: z.array(z.string()).optional().describe("The files in which its diff is unlike the original's."),
  head: z.string().optional().describe('The commit that waits for approval.'),
  approvedBy: z.string().optional(),
  rejected: z
    .object({
      pull: z.number(),
      by: z.string().optional(),
      reason: z.string().optional(),
      correction: z.string().optional().describe('Its head commit, if a person had pushed to it.'),
    })
    .optional()
    .describe('The proposal that was given up.'),
  reason: z.string().optional(),
  by: z.string().optional().describe('Who declined it, or confirmed that the branch has it.'),
  lookalike,
  via: z.string().optional().describe('The newer branch whose backport it was picked from.'),
  commit: z.string().optional().describe('What brought it to the branch.'),
  tag: z.string().optional().describe('The first release that has it.'),
  conflicts: z.array(z.object({ path: z.string(), addedBy: prerequisite.optional() })),
  prerequisites: z.array(prerequisite).describe('Oldest first. After these the pick is clean.'),
  resolve: z
    .object({
      head: z.string().describe('The branch that takes the resolution.'),
      base: z.string().describe("The branch to merge it with, which has the release branch's files."),
      leftOut: z.array(z.string()).optional().describe('What `head` lacks of the fix, a sentence each.'),
      forkwright: z.array(z.string()).describe('The commands, a line each.'),
      git: z.array(z.string()).describe('The same with git alone.'),
    })
    .optional(),
  can: z.object({
    retry: z.boolean(),
    decline: z.boolean(),
    confirm: z.boolean(),
    chain: z.boolean(),
    accept: z.boolean(),
    reject: z.boolean(),
  }),
});

export const backportDetail = row.extend({
  repo: z.string(),
  cells: z.array(cellDetail),
  otherBranches: z.array(z.string()).describe('Where else it could be asked for.'),
});

const releases = {
  releases: z.array(z.string()).describe('The tags that have it, the lowest version first.'),
  revertedIn: z.array(z.string()).describe('The tags that have its commit, and also what took it out again.'),
};

export const whereabouts = z.object({
  id: z.string().optional().describe('Its row, if it has one.'),
  number: z.number().optional(),
  upstream: z.string().optional().describe("The repository of `number`, if that is upstream's."),
  commit: z.string(),
  title: z.string(),
  ...releases,
  branches: z
    .array(
      z.object({
        branch: z.string(),
        has: z.boolean(),
        lookalike,
        state: state.optional().describe('Of its backport, if it has one.'),
        commit: z.string().optional(),
        leftOut: z
          .array(z.string())
          .optional()
          .describe('The files in which its merged proposal left out all or a part of the fix.'),
        deleted: z.boolean().optional().describe('The branch is gone, and only its tags are left.'),
        ...releases,
      }),
    )
    .describe('The default branch, the release branches, then any other that got a backport.'),
});

export type BackportTable = z.output<typeof backportTable>;
export type BackportDetail = z.output<typeof backportDetail>;
export type Whereabouts = z.output<typeof whereabouts>;
