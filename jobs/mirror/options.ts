import { z } from 'zod';
import { imageName } from '../config/containers.ts';

export const options = {
  copy: z.array(imageName).min(1).describe('The images to copy.'),
  to: z.string().min(1).describe('A folder of the runner, or `s3://bucket/prefix`.'),
  prefix: z.string().optional().describe("A path to put before each repository's name."),
};

export type MirrorOptions = z.output<z.ZodObject<typeof options>>;
