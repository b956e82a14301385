import { meansSource } from '../../infra/containers/dockerfile.ts';
import { matchesName } from '../../infra/text/globs.ts';
import { suggest } from '../../infra/text/wording.ts';
import { type Job, jobSchema } from '../config/job.ts';
import { ConfigError, placeOf } from '../config/problems.ts';
import type { Config, Workflow } from '../config/schema.ts';
import type { Catalog, SourceImage } from './images.ts';

/** What a runner must know to get one job's images. */
export interface JobImages {
  /** Those from the source, with all that they build on, parents first. */
  sources: SourceImage[];
  /** The names that its `images` stands for. */
  started: string[];
  registry?: string;
  mirrors: Record<string, string>;
  /** `--skip-build-images`: take whichever was built last. */
  reuse?: boolean;
}

const startedBy = ({ images = [] }: Job, catalog: Catalog) =>
  [...catalog.keys()].filter((name) => matchesName(images, name));

const usedBy = (job: Job, catalog: Catalog) => [
  ...[...catalog.keys()].filter((name) => job.image && meansSource(job.image, name)),
  ...startedBy(job, catalog),
];

function withAncestors(names: readonly string[], catalog: Catalog): SourceImage[] {
  const all = new Set(names);
  for (const name of all) for (const parent of catalog.get(name)?.parents ?? []) all.add(parent);
  return [...catalog.values()].filter(({ name }) => all.has(name));
}

export function imagesOf(job: Job, catalog: Catalog, config: Config, reuse?: boolean): JobImages | undefined {
  if (!job.image && !job.images) return undefined;
  const { registry, mirrors = {} } = config.images ?? {};
  const sources = withAncestors(usedBy(job, catalog), catalog);
  return { sources, started: startedBy(job, catalog), registry, mirrors, reuse };
}

export function checkImageNames({ name, jobs }: Workflow, catalog: Catalog, file: string): void {
  const names = [...catalog.keys()];
  const problems = jobs.flatMap((job) =>
    (job.images ?? [])
      .filter((glob) => !names.some((each) => matchesName([glob], each)))
      .map((glob) => {
        const fix = suggest(glob, names) || 'Declare it in images.build';
        return `${placeOf(name, job.name)}: images: "${glob}" is not an image from the source. ${fix}`;
      }),
  );
  if (problems.length > 0) throw new ConfigError(file, problems);
}

/**
 * Puts a job for each image in use ahead of those that use it, on their pool, which may be of its own platform.
 * They are gates and not needs: a runner that lacks an image all the same builds it on the spot.
 */
export function withImageJobs(workflow: Workflow, catalog: Catalog): Workflow {
  const builders = new Map<string, Job>();
  const jobName = (image: string, pool: string) => `Image ${image}${pool === 'default' ? '' : ` on ${pool}`}`;
  const jobs = workflow.jobs.map((job) => {
    const { pool } = job;
    const used = job.when?.never ? [] : usedBy(job, catalog);
    for (const { name: image, folder, parents } of withAncestors(used, catalog)) {
      const name = jobName(image, pool);
      const builder = jobSchema.parse({
        name,
        pool,
        command: 'true',
        images: [image],
        inputs: [folder],
        description: `Builds the image from ${folder}, unless it exists`,
        after: parents.map((parent) => jobName(parent, pool)),
      });
      builders.set(name, { ...builder, buildsImage: true });
    }
    return { ...job, after: [...job.after, ...used.map((image) => jobName(image, pool))] };
  });
  return { ...workflow, jobs: [...builders.values(), ...jobs] };
}
