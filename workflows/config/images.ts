import { z } from 'zod';
import { readReference } from '../../infra/registry/reference.ts';
import { parseSize } from '../../infra/text/size.ts';
import { buildArguments, imageName, untaggedImageName } from '../../jobs/config/containers.ts';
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

export type DeclaredImage = z.output<typeof sourceImage>;

export const imagesSchema = z.strictObject({
  build: z.array(sourceImage).default([]).describe('Images that are built from the source.'),
  from: repositoryPath.optional().describe("More of them, in a file like ClickHouse's docker/images.json."),
  registry: place.optional().describe('Where runners share the images that they build.'),
  mirrors: z.record(place, place).default({}).describe('For a registry, the place to try first.'),
});

const container = z.strictObject({
  memory: z
    .string()
    .refine((text) => parseSize(text) >= parseSize('64MB'), {
      error: 'must be a size such as "8GB", from "64MB" up',
    })
    .optional()
    .describe('The most memory that it may use.'),
  cpus: z.number().min(0.01).optional().describe('The most CPU time that it may use, in cores.'),
  network: z.enum(['bridge', 'none', 'host']).default('bridge').describe('What it can reach.'),
  root: z
    .boolean()
    .default(false)
    .describe("Run as root. Its files are given to the runner's user at the end."),
  privileged: z.boolean().default(false).describe('Run as root, with the rights of root on the machine.'),
  nestedDocker: z
    .boolean()
    .default(false)
    .describe("Start the image's `dockerd` and load `images`. Privileged."),
});

export type Container = z.output<typeof container>;

export const isPrivileged = (container?: Partial<Container>) =>
  Boolean(container?.privileged || container?.nestedDocker);

/** The fields of a job that are about containers. */
export const containerFields = {
  image: imageName.optional().describe('It runs in a container of this image.'),
  container: container.optional().describe("Its container's limits and rights."),
  images: z
    .array(z.string().min(1))
    .optional()
    .describe('Images from the source that it starts itself. Globs.'),
};
