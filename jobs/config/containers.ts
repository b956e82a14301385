import { z } from 'zod';
import { notAnImage, readReference } from '../../infra/registry/reference.ts';
import { parseSize } from '../../infra/text/size.ts';
import { scalar, variableName } from './fields.ts';

export const imageName = z.string().refine(readReference, { error: ({ input }) => notAnImage(input) });

export const untaggedImageName = imageName.refine((name) => !/[:@][^/]*$/.test(name), {
  error: 'must have no tag',
});

export const buildArguments = z
  .record(variableName, scalar)
  .default({})
  .describe("Values for the Dockerfile's `ARG`s.");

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
