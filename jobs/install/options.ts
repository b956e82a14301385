import { z } from 'zod';
import { pathGlobs } from '../config/fields.ts';

export const installOptions = z.object({
  packages: pathGlobs
    .min(1)
    .default(['**/*.{deb,rpm,tgz,tar.gz}'])
    .describe("The packages to install, among the build's artifacts."),
  into: z
    .enum(['folder', 'system'])
    .default('folder')
    .describe("An empty folder, without their scripts; or the job's container, by its own package manager."),
});
