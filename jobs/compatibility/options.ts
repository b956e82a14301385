import { z } from 'zod';
import { pathGlobs } from '../config/fields.ts';

const notAVersion = { error: 'must be a version in quotes, such as "2.17"' };
const version = z.string(notAVersion).regex(/^\d+(\.\d+)*$/, notAVersion);

export const compatibilityOptions = z.object({
  glibc: version.describe('The oldest glibc that the binaries must run on.'),
  symbolVersions: z
    .record(z.string().regex(/^[A-Za-z]\w*$/), version)
    .default({})
    .describe('Limits for other libraries, by the prefix of their versions: `{ "GLIBCXX": "3.4.19" }`.'),
  binaries: pathGlobs
    .min(1)
    .optional()
    .describe('The files to check. Every ELF file of the build unless set.'),
});
