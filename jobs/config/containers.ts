import { z } from 'zod';
import { notAnImage, readReference } from '../../infra/registry/reference.ts';
import { parseSize } from '../../infra/text/size.ts';
import { scalar, variableName } from './fields.ts';
import { placeInside, readVolume, tmpfsText, volumeText } from './mounts.ts';

export const imageName = z.string().refine(readReference, { error: ({ input }) => notAnImage(input) });

export const untaggedImageName = imageName.refine((name) => !/[:@][^/]*$/.test(name), {
  error: 'must have no tag',
});

/** The variable that tells a job the full name of one of its `images`. With `_TAG` after it, the tag alone. */
export const imageVariable = (name: string) => `IMAGE_${name.toUpperCase().replace(/\W/g, '_')}`;

export const buildArguments = z
  .record(variableName, scalar)
  .default({})
  .describe("Values for the Dockerfile's `ARG`s.");

const limitNames = 'core cpu data fsize locks memlock msgqueue nice nofile nproc rtprio sigpending stack';

const limitValue = z
  .union([z.int().min(-1), z.string()])
  .refine((value) => /^(-1|\d+)(:(-1|\d+))?$/.test(`${value}`), {
    error: 'must be a number, or "SOFT:HARD". -1 means no limit',
  });

export const containerSchema = z.strictObject({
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
  mountPoint: placeInside.optional().describe('Where it sees the repository, and where its commands start.'),
  volumes: z.array(volumeText).optional().describe('More folders to mount, as "SOURCE:TARGET[:ro]".'),
  tmpfs: z.array(tmpfsText).optional().describe('Folders in memory, as "PATH[:OPTIONS]".'),
  sharedMemory: z
    .string()
    .refine((text) => parseSize(text) > 0, { error: 'must be a size such as "16GB"' })
    .optional()
    .describe('The size of /dev/shm.'),
  capabilities: z
    .array(z.string().regex(/^[A-Z][A-Z_]+$/, { error: 'must be a capability such as "SYS_PTRACE"' }))
    .optional()
    .describe('Linux capabilities to add.'),
  ulimits: z
    .partialRecord(z.enum(limitNames.split(' ')), limitValue)
    .optional()
    .describe('Limits of its processes, such as `nofile`.'),
  seccomp: z.boolean().optional().describe('`false` turns the filter of system calls off.'),
  hostCgroups: z.boolean().optional().describe("It sees the machine's cgroups."),
  dnsSearch: z
    .array(z.string().regex(/^[\w.][\w.-]*$/, { error: 'must be a domain, or "."' }))
    .optional()
    .describe('The domains in which short host names are looked up. "." means none.'),
});

export type Container = z.output<typeof containerSchema>;

export const isPrivileged = (container?: Partial<Container>) =>
  Boolean(container?.privileged || container?.nestedDocker);

/** A debugger needs it, and it reaches only the container's own processes. */
const harmlessCapability = /^(CAP_)?SYS_PTRACE$/;
/** Raised, these let a process take memory or CPU time from the rest of the machine. */
const machineLimits = ['memlock', 'msgqueue', 'nice', 'rtprio'];

/** How a job could reach the runner's machine from this container, if it can. */
export function howItOpensTheHost(container: Partial<Container> = {}): string | undefined {
  if (isPrivileged(container)) return 'its container is privileged';
  if (container.network === 'host') return "its container is on the machine's network";
  const mounted = container.volumes?.map(readVolume).find((volume) => volume?.from === 'machine');
  if (mounted) return `its container mounts the machine's ${mounted.source}`;
  const capability = container.capabilities?.find((name) => !harmlessCapability.test(name));
  if (capability) return `its container has the capability ${capability}`;
  const limit = machineLimits.find((name) => container.ulimits?.[name] !== undefined);
  if (limit) return `its container sets the limit ${limit}`;
  if (container.seccomp === false) return 'its container has no filter of system calls';
  return container.hostCgroups ? "its container sees the machine's cgroups" : undefined;
}

/** The fields of a job that are about containers. */
export const containerFields = {
  image: imageName.optional().describe('It runs in a container of this image.'),
  container: containerSchema.optional().describe("Its container's limits and rights."),
  images: z
    .array(z.string().min(1))
    .optional()
    .describe('Images from the source that it starts itself. Globs.'),
};
