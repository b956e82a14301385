import { z } from 'zod';
import { pathGlobs, type ShellCommand } from '../config/fields.ts';
import type { JobConfig, JobFields, Named } from '../config/job-config.ts';
import { defineKind, type OptionsOf } from '../kind.ts';

const options = {
  packages: pathGlobs
    .min(1)
    .default(['**/*.{deb,rpm,tgz,tar.gz}'])
    .describe("The packages to install, among the build's artifacts."),
  into: z
    .enum(['folder', 'system'])
    .default('folder')
    .describe("An empty folder, without their scripts; or the job's container, by its own package manager."),
};

export type InstallOptions = OptionsOf<typeof options>;

export const installKind = defineKind({
  name: 'install',
  description: 'Installs the built packages in a clean root, and runs what they hold',
  command: 'required',
  options,
});

export function install(fields: Named<JobFields<'install'>> & { command: ShellCommand }): JobConfig {
  return { name: 'Install packages', ...fields, kind: 'install' };
}
