import { z } from 'zod';
import { suggest } from '../../infra/text/wording.ts';
import type { ShellCommand } from '../config/fields.ts';
import type { JobConfig, JobFields, Named } from '../config/job-config.ts';
import { defineKind, type OptionsOf } from '../kind.ts';
import { variantNames, variants } from './variants.ts';

const options = {
  sanitizer: z
    .enum(variantNames)
    .optional()
    .describe('The variant to build. By default the matrix axis `sanitizer`, or else `release`.'),
  compilerCache: z.boolean().default(true).describe('Use ccache when it is installed.'),
};

export type BuildOptions = OptionsOf<typeof options>;

export const buildKind = defineKind({
  name: 'build',
  description: 'Compiles the code',
  command: 'required',
  options,
  check({ options, matrix: { sanitizer } }) {
    if (sanitizer === undefined) return [];
    if (options.sanitizer) return ['sanitizer: the matrix has an axis of that name too. Keep one of them'];
    if (Object.hasOwn(variants, sanitizer)) return [];
    return [`matrix.sanitizer: "${sanitizer}" is not a variant. ${suggest(sanitizer, variantNames)}`];
  },
});

export function build(fields: Named<JobFields<'build'>> & { command: ShellCommand }): JobConfig {
  return { name: 'Build', ...fields, kind: 'build' };
}
