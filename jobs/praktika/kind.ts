import { z } from 'zod';
import { repositoryPath } from '../config/fields.ts';
import { defineKind, type OptionsOf } from '../kind.ts';

const artifact = z.strictObject({
  name: z.string().min(1).describe('The name by which other jobs require it.'),
  paths: z.array(z.string().min(1)).min(1).describe('Globs, from the root. Each must match a file.'),
  compress: z.boolean().default(false).describe("praktika's `compress_zst`."),
});

const hook = z.union([
  z.string().min(1),
  z.strictObject({
    function: z.string().min(1).describe("The Python function's name."),
    index: z.int().min(0).describe("Its place in the tree's list of this job's hooks, from 0."),
    source: z.string().optional().describe('A digest of its Python, so that an edit changes the cache key.'),
  }),
]);

const options = {
  workflow: z.string().min(1).describe("The name of the tree's workflow that has this job."),
  requires: z
    .array(z.string().min(1))
    .default([])
    .describe('The artifacts that it takes from the jobs that it needs.'),
  provides: z.array(artifact).default([]).describe('The artifacts that it must leave.'),
  preHooks: z.array(hook).default([]).describe('Commands or functions that run before its command.'),
  postHooks: z.array(hook).default([]).describe('Commands or functions that run after its command.'),
  exitCodeResult: z
    .boolean()
    .default(false)
    .describe('Its exit code stands in for a result file that it did not write.'),
  dockers: z
    .array(z.string().min(1))
    .default([])
    .describe("The names of the workflow's images, whose tags its script may ask for."),
  tempDir: repositoryPath.default('ci/tmp').describe("praktika's `TEMP_DIR`."),
};

export type PraktikaOptions = OptionsOf<typeof options>;

export const praktikaKind = defineKind({
  name: 'praktika',
  description: '',
  command: 'required',
  options,
  heeds: ['tests'],
  toldOfChange: true,
  // As in praktika, a pull request reuses what the main branch's workflow has built.
  unkeyed: ['workflow', 'dockers'],
  ownsTree: true,
  rowOf: (name) => name.replace(/ \(.*\)$/, ''),
  check: ({ command }) => (typeof command === 'object' ? ['command must be one string, as in praktika'] : []),
});
