import { z } from 'zod';
import { buildArguments, untaggedImageName } from '../config/containers.ts';
import { duration, repositoryPath, shellCommand } from '../config/fields.ts';
import type { JobConfig, JobFields } from '../config/job-config.ts';
import { defineKind, type OptionsOf } from '../kind.ts';

const platform = z.string().regex(/^linux\/[a-z0-9]+(\/v\d+)?$/, { error: 'must read like "linux/arm64"' });

const options = {
  repository: untaggedImageName.describe('The name of the image.'),
  folder: repositoryPath.describe("Its build context, which gets the build's artifacts as `artifacts/`."),
  dockerfile: repositoryPath.default('Dockerfile').describe('From its folder.'),
  instructions: z.string().min(1).optional().describe("A Dockerfile's text, in place of `dockerfile`."),
  args: buildArguments,
  platforms: z
    .record(platform, z.string())
    .optional()
    .describe("For each platform, the needed job that built for it. By default, the runner's own."),
  smoke: shellCommand.optional().describe('Run in the started image until it succeeds.'),
  smokeTimeout: duration.default('1m').describe('How long the smoke test may keep failing.'),
  tags: z
    .array(z.string().min(1))
    .min(1)
    .default(['$FORKWRIGHT_COMMIT'])
    .describe('They may name variables.'),
  push: z.boolean().default(false).describe("Push it, in a trusted branch's runs only."),
};

export type ImageOptions = OptionsOf<typeof options>;

export const imageKind = defineKind({
  name: 'image',
  description: 'Builds the server image and starts it',
  command: 'refused',
  options,
  onHost: true,
  check: ({ options: { platforms } }) =>
    platforms && Object.keys(platforms).length === 0 ? ['platforms: name at least one, or leave it out'] : [],
});

export function image(fields: JobFields<'image'>): JobConfig {
  return { ...fields, kind: 'image' };
}
