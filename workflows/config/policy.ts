import { z } from 'zod';
import { poolName } from '../../jobs/config/common-fields.ts';
import { variableName } from '../../jobs/config/fields.ts';
import { quarantineSchema } from './quarantine.ts';

const secret = z.strictObject({
  pullRequests: z.boolean().default(false).describe("Also for writers' pull requests. Never for outsiders'."),
  branches: z.array(z.string()).optional().describe('Globs that narrow it to some of the trusted branches.'),
});

const pool = z.strictObject({
  outsiders: z.boolean().default(false).describe("Its machines are set aside for outsiders' code."),
  branchesOnly: z.boolean().default(false).describe('Only runs on trusted branches may use it.'),
  containers: z.boolean().default(false).describe('Its jobs must run in unprivileged containers.'),
  platform: z
    .string()
    .regex(/^[a-z0-9]+-[a-z0-9]+$/, { error: 'must read like "linux-x64" or "darwin-arm64"' })
    .optional()
    .describe("What its runners are, when that differs from the server's platform."),
});

/** The fields that count only on the default branch. */
export const policyFields = {
  secrets: z.record(variableName, secret).default({}).describe('The secrets that jobs may ask for.'),
  pools: z.record(poolName, pool).default({}).describe('What is special about each pool of runners.'),
  quarantine: quarantineSchema
    .default([])
    .describe('Tests that still run, and whose failure does not block.'),
  trustedBranches: z
    .array(z.string().min(1))
    .default([])
    .describe('Globs for branches that are trusted like the default and release branches.'),
};
