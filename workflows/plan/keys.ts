import { canonicalJson, sha256 } from '../../infra/digest.ts';
import { version } from '../../infra/installation.ts';
import type { Request } from '../../jobs/context.ts';
import { kindNamed } from '../../jobs/registry.ts';
import type { Job } from '../config/job.ts';
import type { Node } from './graph.ts';
import type { JobImages } from './image-jobs.ts';
import { type Inputs, inputGlobs } from './inputs.ts';

/** All that a cache key is made of, kept readable so that a miss can be explained by comparing two. */
export interface Fingerprint {
  /** A digest for each field of the job's definition. */
  definition: Record<string, string>;
  files: string;
  /** The keys of the jobs that it needs. */
  needs: Record<string, string>;
  platform: string;
  version: string;
  /** The run's typed inputs, and the names of the secrets that the job gets. */
  given: string;
}

export type Caching = { key: string; fingerprint: Fingerprint } | { uncached: string };

export interface KeyFacts {
  inputs: Inputs;
  platform: string;
  request: Request;
  given: unknown;
  images?: JobImages;
  cachingOf(need: Node): Caching | undefined;
}

const shortDigests = new Map<string, string>();

/** Most fields of most jobs have the same few values. */
function short(value: unknown): string {
  const text = canonicalJson(value);
  const digest = shortDigests.get(text) ?? sha256(text).slice(0, 32);
  if (text.length < 100 && shortDigests.size < 1000) shortDigests.set(text, digest);
  return digest;
}

const definitions = new WeakMap<Job, Record<string, string>>();

/** The fields that can change a result. The rest say when a job runs, or how it is shown. */
function definitionOf(job: Job): Record<string, string> {
  let digests = definitions.get(job);
  if (!digests) {
    const { description, after, when, allowFailure, retries, matrix, needs, options, ...fields } = job;
    const { unkeyed = [] } = kindNamed(job.kind);
    const keyed = Object.entries({ ...fields, ...options }).filter(([name]) => !unkeyed.includes(name));
    digests = Object.fromEntries(keyed.map(([name, value]) => [name, short(value ?? null)]));
    definitions.set(job, digests);
  }
  return digests;
}

function whyUncached(
  { job, needs, replaced, at }: Node,
  { request, inputs, images }: KeyFacts,
): string | undefined {
  const kind = kindNamed(job.kind);
  const globs = inputGlobs(job);
  if (job.always) return 'it is marked "always"';
  if (kind.readsChange?.(job.options)) return 'it looks at the change itself';
  if (replaced?.length || (!at && kind.heeds?.some((part) => request[part])))
    return 'a flag changes what it does';
  if (images?.reuse && images.sources.length > 0) return 'its images may not match the source';
  // With no inputs and no build, the program under test is whatever the machine has.
  if (!job.inputs && (globs.length === 0 || needs.length === 0)) return 'it has no inputs';
  if (globs.some((list) => !inputs.digest(list))) return 'git does not see all of its inputs';
  const link = globs.map((list) => inputs.select(list).linkOut).find(Boolean);
  return link && `its input ${link} is a link out of the repository, where git sees no change`;
}

export function cachingOf(node: Node, facts: KeyFacts): Caching {
  const uncached = whyUncached(node, facts);
  if (uncached) return { uncached };
  const needs: Fingerprint['needs'] = {};
  for (const need of node.needs) {
    const caching = facts.cachingOf(need.node);
    if (!caching || 'uncached' in caching)
      return { uncached: `it needs "${need.node.name}", which always runs` };
    needs[need.baseline ? need.node.name : need.folder] = caching.key;
  }
  const images = (facts.images?.sources ?? []).map(({ name, digest }) => [`the image ${name}`, digest]);
  const fingerprint: Fingerprint = {
    definition: { ...definitionOf(node.job), matrix: short(node.matrix), ...Object.fromEntries(images) },
    files: sha256(
      inputGlobs(node.job)
        .map((globs) => facts.inputs.digest(globs))
        .join(),
    ),
    needs,
    platform: facts.platform,
    version,
    given: short(facts.given),
  };
  return { key: sha256(canonicalJson({ fingerprint, shard: node.shard })), fingerprint };
}
