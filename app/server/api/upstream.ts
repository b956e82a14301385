import { z } from 'zod';

// Times are milliseconds since 1970. All text is plain, not Markdown.

const repo = z
  .string()
  .optional()
  .describe('The fork, as `owner/name`. It may be left out when the server has only one.');
const branchName = z.string().trim().min(1).max(255);

export const upstreamQuery = z.object({ repo });
export const patchesQuery = z.object({ repo, branch: branchName });

export const syncBody = z.object({
  repo,
  branches: z.array(branchName).max(100).default([]).describe('None means all that are mapped.'),
  dryRun: z.boolean().default(false).describe('Work it out, and write nothing to GitHub.'),
});

export const takeBody = z.object({
  repo,
  pullRequest: z.string().max(500).describe("The number or address of upstream's pull request."),
  branches: z.array(branchName).min(1).max(100),
});

const commitSummary = z.object({
  commit: z.string(),
  title: z.string(),
  author: z.string(),
  pullRequest: z.number().optional(),
});
const commitWithPaths = commitSummary.extend({ paths: z.array(z.string()) });

const standing = z.object({
  branch: z.string(),
  state: z.enum(['level', 'behind', 'conflict', 'refused', 'unfollowed']),
  follows: z.object({ kind: z.enum(['branch', 'tag']), name: z.string() }).optional(),
  behind: z.number().describe('Upstream commits that the branch lacks.'),
  offered: z.number().describe('Those of them that merge cleanly.'),
  pullRequest: z.number().optional().describe("The sync's open pull request."),
  conflict: commitWithPaths
    .extend({ patches: z.array(commitWithPaths).describe("The fork's commits that it collides with.") })
    .optional()
    .describe('The first upstream commit that does not merge.'),
  stuck: z
    .array(z.string())
    .optional()
    .describe("The files in which the sync's pull request itself conflicts."),
  discarded: z.array(z.string()).describe("The fork's own paths whose upstream changes are left out."),
  altered: z.array(commitWithPaths).describe("The fork's commits that the merge absorbs, changes or drops."),
  squashed: z
    .object({ pullRequest: z.number() })
    .optional()
    .describe('A sync whose ancestry is not repaired yet.'),
  problem: z.string().optional(),
  checkedAt: z.number(),
});

export const syncResult = z.array(standing);

export const upstreamOverview = z.object({
  repo: z.string(),
  url: z.string(),
  upstream: z
    .object({ name: z.string(), url: z.string().optional(), schedule: z.string().optional() })
    .optional(),
  problem: z.string().optional().describe('What is wrong with the config.'),
  branches: z.array(
    z.object({
      branch: z.string(),
      standing: standing.optional().describe('Missing until the first check.'),
      patches: z.object({ carried: z.number(), safeToDrop: z.number(), missing: z.number() }).optional(),
    }),
  ),
  trials: z
    .array(
      z.object({
        number: z.number(),
        title: z.string(),
        branch: z.string(),
        state: z.enum(['pending', 'success', 'failure', 'error']),
        description: z.string(),
        evidence: z.string().optional(),
        runIds: z.array(z.number()),
      }),
    )
    .describe("For a private fork: upstream's open pull requests, as tried here."),
});

export const branchPatches = z.object({
  patches: z.array(
    z.object({
      commit: z.string(),
      subject: z.string(),
      kind: z.enum(['own', 'taken', 'accepted']),
      origin: z.string().nullable(),
      evidence: z.string().nullable(),
      partial: z.boolean().optional().describe('It is named after `origin`, and its diff differs.'),
      safeToDrop: z.boolean(),
      revertedBy: z.string().optional(),
      originRevertedBy: z.string().optional(),
    }),
  ),
  missing: z
    .array(
      z.object({
        commit: z.string(),
        subject: z.string(),
        pullRequest: z.number().optional(),
        origin: z.string().optional(),
        clean: z.boolean(),
      }),
    )
    .describe("Upstream's backports that the branch lacks."),
});

export const taken = z.object({ id: z.string().describe('Its id under `/backports`.'), title: z.string() });

export type SyncStatus = z.output<typeof standing>;
export type UpstreamOverview = z.output<typeof upstreamOverview>;
export type BranchPatches = z.output<typeof branchPatches>;
export type Taken = z.output<typeof taken>;
