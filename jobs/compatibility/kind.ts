import { z } from 'zod';
import { pathGlobs } from '../config/fields.ts';
import type { JobConfig, JobFields, Named } from '../config/job-config.ts';
import { defineKind, type OptionsOf } from '../kind.ts';

const notAVersion = { error: 'must be a version in quotes, such as "2.17"' };
const version = z.string(notAVersion).regex(/^\d+(\.\d+)*$/, notAVersion);

const options = {
  glibc: version.describe('The oldest glibc that the binaries must run on.'),
  symbolVersions: z
    .record(z.string().regex(/^[A-Za-z]\w*$/), version)
    .default({})
    .describe('Limits for other libraries, by the prefix of their versions: `{ "GLIBCXX": "3.4.19" }`.'),
  binaries: pathGlobs
    .min(1)
    .optional()
    .describe('The files to check. Every ELF file of the build unless set.'),
};

export type CompatibilityOptions = OptionsOf<typeof options>;

export const compatibilityKind = defineKind({
  name: 'compatibility',
  description: 'Checks that the binaries need no newer libc than the oldest supported one',
  command: 'optional',
  options,
});

export function compatibility(fields: Named<JobFields<'compatibility'>>): JobConfig {
  return { name: 'Compatibility check', ...fields, kind: 'compatibility' };
}
