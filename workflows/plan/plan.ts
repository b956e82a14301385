import { canonicalJson } from '../../infra/digest.ts';
import { UsageError } from '../../infra/errors.ts';
import type { Git } from '../../infra/git/git.ts';
import { changedPaths } from '../../infra/git/tree.ts';
import { platform } from '../../infra/installation.ts';
import type { Request, TestedChange } from '../../jobs/context.ts';
import { getsChange } from '../../jobs/registry.ts';
import { type ConfigFiles, configFolder } from '../config/files.ts';
import type { Job } from '../config/job.ts';
import { ConfigError, placeOf } from '../config/problems.ts';
import type { Config, Workflow } from '../config/schema.ts';
import { addBaselines, type Between } from './baselines.ts';
import { findLabel, whyLeftOut, whySkipped } from './conditions.ts';
import { expand } from './expand.ts';
import { type Baseline, leadersFirst, type Node, withNeeds } from './graph.ts';
import { checkImageNames, imagesOf, type JobImages, withImageJobs } from './image-jobs.ts';
import { blobsOf, type CommitFiles, imageDigestsAt, olderSource, readCatalog } from './images.ts';
import { Inputs, namedPaths } from './inputs.ts';
import { type Caching, cachingOf } from './keys.ts';
import type { Variant } from './matrix.ts';
import { askedFor, narrow } from './select.ts';

export interface PlannedJob {
  name: string;
  /** Its place in the plan's `definitions`. */
  definition: number;
  matrix: Variant;
  shard: { index: number; count: number };
  /** Jobs are known by their position in the plan. */
  needs: { position: number; folder: string; baseline?: true }[];
  after: number[];
  /** The needs that `--binary` stands in for. */
  standIns?: { name: string; kind: string; folder: string }[];
  /** Set when it runs at an older commit, for another job to compare with. */
  at?: Baseline;
  baseline?: Baseline;
  pool: string;
  platform: string;
  /** The secrets that it asks for and is granted. */
  secrets: string[];
  images?: JobImages;
  /** Why it does not run. */
  skip?: string;
  caching: Caching;
}

/** Plain JSON: all that a run does, decided before it starts. */
export interface Plan {
  workflow: string;
  /** The git tree that the keys were taken from. */
  tree: string;
  definitions: Job[];
  jobs: PlannedJob[];
  /** The label that cuts this run short. */
  hold?: string;
  request: Request;
  inputs: Record<string, string>;
  change?: TestedChange;
  /** Set on the one-job plan that has a runner evaluate a pull request's config.ts. */
  evaluate?: ConfigFiles;
}

export interface PlanOptions {
  config: Config;
  workflow: Workflow;
  git: Git;
  /** The tree or commit to test. */
  tree: string;
  /** The commit that the change is made on. */
  base?: string;
  /** Plans only the jobs that compare, with what they need built at these two commits. */
  between?: Between;
  /** Whether `when.changed` applies. It does where a change is proposed, and not on a branch. */
  proposed?: boolean;
  /** The workflow's jobs in the base's config. Without them, any change of the config counts as one of every job. */
  baseJobs?: readonly Job[];
  labels?: string[];
  pullRequest?: TestedChange['pullRequest'];
  inputs?: Record<string, string>;
  /** Only these jobs, and what they need. */
  only?: string[];
  request?: Request;
  /** Where each job runs and which secrets it gets. By default: as it asks. */
  admit?(job: Job, facts: { changesImages: boolean }): Pick<PlannedJob, 'pool' | 'platform' | 'secrets'>;
  /** Whether a path that git ignores is there all the same. */
  onDisk?(path: string): boolean;
  /** Hears of what is allowed, and may be a mistake. */
  warn?(text: string): void;
  /** For a tree whose files git has hashed and not stored. */
  read?: CommitFiles['read'];
}

export function definitionOf(plan: Plan, job: PlannedJob): Job {
  return plan.definitions[job.definition] as Job;
}

export function jobAt(plan: Plan, position: number): PlannedJob {
  const job = plan.jobs[position];
  if (!job) throw new RangeError(`the run has no job ${position}`);
  return job;
}

/** The positions of all that a job waits for. */
export function leadersOf(job: PlannedJob): number[] {
  return [...job.needs.map((need) => need.position), ...job.after];
}

function checkPaths(
  nodes: readonly Node[],
  inputs: Inputs,
  { config, workflow, onDisk, warn }: PlanOptions,
): void {
  const problems = [...new Set(nodes.filter((node) => !node.skip).map((node) => node.job))].flatMap((job) => {
    const absent = namedPaths(job).filter(({ path }) => !inputs.digest([path]) && !onDisk?.(path));
    const lines = absent.map(({ field, path }) => `${field}: there is no file at or under "${path}"`);
    if (job.inputs && !inputs.digest(job.inputs))
      lines.push(`inputs: no file matches ${JSON.stringify(job.inputs)}`);
    else if (job.inputs && warn)
      for (const glob of inputs.unmatched(job.inputs))
        warn(`${placeOf(workflow.name, job.name)}: inputs: no file matches ${JSON.stringify(glob)}`);
    const fix = "Paths start at the repository's root, and files that git ignores do not count";
    return lines.map((line) => `${placeOf(workflow.name, job.name)}: ${line}. ${fix}`);
  });
  if (problems.length > 0) throw new ConfigError(config.file, problems);
}

/** The jobs whose definition a change edits, and those that they need. `when.changed` skips none of them. */
function redefinedJobs(nodes: readonly Node[], { workflow, baseJobs }: PlanOptions, changesConfig: boolean) {
  const before = new Set(baseJobs?.map((job) => canonicalJson(job)));
  const edited = workflow.jobs.filter((job) => (baseJobs ? !before.has(canonicalJson(job)) : changesConfig));
  const names = new Set(edited.map(({ name }) => name));
  const needed = withNeeds(new Set(nodes.filter(({ job }) => names.has(job.name))));
  return new Set([...needed].map(({ job }) => job));
}

/** Follows the needs down to the job that is skipped for a reason of its own. */
function causeOfSkip({ job, needs, skip }: Node): string | undefined {
  const need = whyLeftOut(job) ? undefined : needs.find(({ node }) => node.skip)?.node;
  return need ? `${skip}: ${causeOfSkip(need)}` : skip;
}

export async function makePlan(options: PlanOptions): Promise<Plan> {
  const { config, git, tree, base, labels = [], request = {}, inputs = {} } = options;
  const files = await Inputs.of(git, tree);
  const catalog = await readCatalog(config, { files, read: options.read ?? blobsOf(git, files) });
  checkImageNames(options.workflow, catalog, config.file);
  const workflow = request.skipBuildImages ? options.workflow : withImageJobs(options.workflow, catalog);
  const whole = expand(workflow, config.file);
  const asked = askedFor(whole, options.only ?? [], request);
  const selected = asked ? narrow(whole, asked, request) : whole;

  const paths = base && workflow.jobs.some(getsChange) ? await changedPaths(git, base, tree) : undefined;
  const conditional = options.proposed && workflow.jobs.some((job) => job.when?.changed);
  const baseFiles = base && conditional ? await Inputs.of(git, base) : undefined;
  const changed =
    baseFiles && ((globs: readonly string[]) => baseFiles.digest(globs) !== files.digest(globs));

  // A job that is asked for by name runs whatever its conditions say, unless it is left out.
  const hold = options.only?.length ? undefined : findLabel(labels, workflow.holdLabels);
  const redefined = changed && redefinedJobs(selected, options, changed([configFolder]));
  const circumstances = (job: Job) => ({ labels, hold, changed: redefined?.has(job) ? undefined : changed });
  const skips = new Map(
    workflow.jobs.map((job) => [
      job,
      options.only?.length ? whyLeftOut(job) : whySkipped(job, circumstances(job)),
    ]),
  );
  for (const node of leadersFirst(selected)) {
    const skipped = node.job.always ? undefined : node.needs.find((need) => need.node.skip)?.node;
    node.skip = skips.get(node.job) || (skipped && `it needs "${skipped.name}", which is skipped`);
  }
  const refused = options.only?.length ? [...(asked ?? [])].find(({ skip }) => skip) : undefined;
  if (refused) throw new UsageError(`"${refused.name}" cannot run: ${causeOfSkip(refused)}.`);
  checkPaths(selected, files, options);

  const nodes = await addBaselines(selected, { git, base, between: options.between });
  const older = new Map<string, Awaited<ReturnType<typeof olderSource>>>();
  for (const { at } of nodes) {
    if (at && !older.has(at.commit)) older.set(at.commit, await olderSource(config, git, at.commit));
  }
  const known =
    catalog.size > 0 && base && options.proposed ? await imageDigestsAt(config, git, base) : new Set();

  const positions = new Map(nodes.map((node, position) => [node, position]));
  const definitions = new Map(workflow.jobs.map((job, index) => [job, index]));
  const planned = new Map<Node, PlannedJob>();
  for (const node of leadersFirst(nodes)) {
    const { job, needs, after, replaced, ...plain } = node;
    const source = older.get(node.at?.commit ?? '') ?? { files, catalog };
    const images = imagesOf(job, source.catalog, config, request.skipBuildImages);
    const changesImages = !node.at && (images?.sources ?? []).some(({ digest }) => !known.has(digest));
    const admitted = options.admit?.(job, { changesImages }) ?? {
      pool: job.pool,
      platform,
      secrets: job.secrets,
    };
    planned.set(node, {
      images,
      ...plain,
      ...admitted,
      definition: definitions.get(job) as number,
      needs: needs.map(({ node: other, ...need }) => ({ position: positions.get(other) as number, ...need })),
      after: after.map((gate) => positions.get(gate) as number),
      standIns: replaced?.map(({ node: other, folder }) => ({
        name: other.name,
        kind: other.job.kind,
        folder,
      })),
      caching: cachingOf(node, {
        inputs: source.files,
        images,
        platform: admitted.platform,
        request,
        given: { inputs, secrets: admitted.secrets },
        cachingOf: (need) => planned.get(need)?.caching,
      }),
    });
  }
  return {
    workflow: workflow.name,
    tree,
    definitions: workflow.jobs,
    jobs: nodes.map((node) => planned.get(node) as PlannedJob),
    hold,
    request,
    inputs,
    change: paths ? { paths, pullRequest: options.pullRequest } : undefined,
  };
}
