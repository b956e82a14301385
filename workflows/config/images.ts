import { z } from 'zod';
import { readReference } from '../../infra/registry/reference.ts';
import { buildArguments, untaggedImageName } from '../../jobs/config/containers.ts';
import { repositoryPath } from '../../jobs/config/fields.ts';

const place = z.string().refine((text) => readReference(`${text}/x`)?.registry === text.split('/')[0], {
  error: 'must be a host, with or without a path and with no "https://", such as "registry.example.com/ci"',
});

const sourceImage = z.strictObject({
  name: untaggedImageName.describe('What jobs and other Dockerfiles call it.'),
  folder: repositoryPath.describe('Its build context.'),
  dockerfile: repositoryPath.default('Dockerfile').describe('From its folder.'),
  args: buildArguments,
  parents: z.array(z.string()).default([]).describe('Images that it builds on, beyond those in a `FROM`.'),
});

export type DeclaredImage = z.output<typeof sourceImage> & {
  /** The tree lists it, and not the config. Where its folder is gone, so is the image. */
  listed?: boolean;
};

export const imagesSchema = z.strictObject({
  build: z.array(sourceImage).default([]).describe('Images that are built from the source.'),
  from: repositoryPath.optional().describe("More of them, in a file like ClickHouse's docker/images.json."),
  registry: place.optional().describe('Where runners share the images that they build.'),
  mirrors: z.record(place, place).default({}).describe('For a registry, the place to try first.'),
});
