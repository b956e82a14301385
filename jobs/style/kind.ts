import { z } from 'zod';
import { pathGlobs, shellCommand } from '../config/fields.ts';
import type { JobConfig, JobFields, Named } from '../config/job-config.ts';
import { defineKind, type OptionsOf } from '../kind.ts';

const usualRules = [
  'conflict-markers',
  'trailing-whitespace',
  'final-newline',
  'crlf',
  'byte-order-mark',
  'case-clash',
  'broken-symlink',
] as const;

function compiles(pattern: string): boolean {
  try {
    return Boolean(new RegExp(pattern));
  } catch {
    return false;
  }
}

const forbidden = z.strictObject({
  pattern: z
    .string()
    .min(1)
    .refine(compiles, { error: 'must be a JavaScript regular expression' })
    .describe('A regular expression that no line may match.'),
  message: z.string().min(1).describe('What to write instead.'),
  files: pathGlobs.min(1).optional().describe('Narrows it to some of the files.'),
});

const options = {
  files: pathGlobs.min(1).default(['.']).describe('The files that `rules` and `forbid` look at.'),
  rules: z
    .array(z.enum([...usualRules, 'tabs']))
    .default([...usualRules])
    .describe('The built-in rules to apply. All but `tabs` unless set.'),
  forbid: z.array(forbidden).default([]).describe("The project's own rules."),
  linters: z
    .record(z.string().min(1), shellCommand)
    .default({})
    .describe('Commands by name. Each runs, whatever the others found.'),
};

export type StyleOptions = OptionsOf<typeof options>;

export const styleKind = defineKind({
  name: 'style',
  description: 'Checks the style of the source files',
  command: 'optional',
  options,
  check: ({ options, command }) =>
    options.rules.length + options.forbid.length + Object.keys(options.linters).length === 0 && !command
      ? ['rules is empty, and there is no forbid, linters or command, so it would check nothing']
      : [],
});

export function style(fields: Named<JobFields<'style'>> = {}): JobConfig {
  return { name: 'Style check', ...fields, kind: 'style' };
}
