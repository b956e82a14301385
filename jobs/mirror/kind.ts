import { z } from 'zod';
import { imageName } from '../config/containers.ts';
import type { JobConfig, JobFields } from '../config/job-config.ts';
import { defineKind, type OptionsOf } from '../kind.ts';

const options = {
  copy: z.array(imageName).min(1).describe('The images to copy.'),
  to: z.string().min(1).describe('A folder of the runner, or `s3://bucket/prefix`.'),
  prefix: z.string().optional().describe("A path to put before each repository's name."),
};

export type MirrorOptions = OptionsOf<typeof options>;

export const mirrorKind = defineKind({
  name: 'mirror',
  description: 'Copies images into the mirror',
  command: 'refused',
  options,
  onHost: true,
});

export function mirror(fields: JobFields<'mirror'>): JobConfig {
  return { ...fields, kind: 'mirror' };
}
