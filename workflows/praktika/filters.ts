import { z } from 'zod';
import { meansSource } from '../../infra/containers/dockerfile.ts';
import { canonicalJson } from '../../infra/digest.ts';
import type { Git } from '../../infra/git/git.ts';
import { changedPaths } from '../../infra/git/tree.ts';
import { matchesName, pathFilter } from '../../infra/text/globs.ts';
import type { TestedChange } from '../../jobs/context.ts';
import { praktikaEnvironment } from '../../jobs/praktika/environment.ts';
import type { DeclaredImage } from '../config/images.ts';
import type { Job } from '../config/job.ts';
import type { Workflow } from '../config/schema.ts';
import { findLabel } from '../plan/conditions.ts';
import { Inputs } from '../plan/inputs.ts';
import { checked } from './definitions.ts';
import { ask } from './files.ts';
import type { Translated } from './translate.ts';
import type { TreeConfig } from './tree.ts';

/** The job in which praktika calls the hooks. Some versions show the changed files to no other. */
const filteringJob = 'Config Workflow';

const answerSchema = z.object({
  skips: z.array(z.tuple([z.string(), z.string()])),
  /** The jobs for which a hook wanted a program or the network. They run. */
  undecided: z.array(z.string()),
  /** The labels that the hooks looked for. `*` stands for all. */
  labels: z.array(z.string()),
});

type HooksAnswer = z.output<typeof answerSchema>;

interface Change {
  git: Git;
  /** The tree or commit to test, and the commit that it changes. Without a `base`, no file is known to be unchanged. */
  tree: string;
  base?: string;
  /** The workflow's jobs at the base, where they are known. A change affects each job that it redefines. */
  baseJobs?: readonly Job[];
  trigger: string;
  branch?: string;
  pullRequest?: TestedChange['pullRequest'];
}

/** The images whose folder, or an ancestor's, has one of these paths. */
function changedImages(images: readonly DeclaredImage[], paths: readonly string[]): string[] {
  const names = new Set(
    images.filter(({ folder }) => paths.some(pathFilter([folder]))).map(({ name }) => name),
  );
  for (const name of names)
    for (const image of images) if (image.parents.includes(name)) names.add(image.name);
  return [...names];
}

/** As in praktika: a job runs if the change affects it or a job that it needs, or if a job that runs needs it. */
function unaffected(
  jobs: readonly Job[],
  { affectedBy }: Pick<Translated, 'affectedBy'>,
  paths: readonly string[],
  images: readonly DeclaredImage[],
  differs?: (globs: readonly string[]) => boolean,
): Job[] {
  const rebuilt = changedImages(images, paths);
  const running = new Set(
    jobs.filter(({ name, image, images: started = [] }) => {
      const globs = affectedBy.get(name);
      const uses = (each: string) => (image && meansSource(image, each)) || matchesName(started, each);
      return !globs || paths.some(pathFilter(globs)) || rebuilt.some(uses) || differs?.(globs);
    }),
  );
  for (const { name } of running) for (const job of jobs) if (job.needs.includes(name)) running.add(job);
  for (const { needs } of running) for (const job of jobs) if (needs.includes(job.name)) running.add(job);
  return jobs.filter((job) => !running.has(job));
}

/** The workflow with a reason on each job that the tree's filters skip. */
export function applyFilters(
  translated: Pick<Translated, 'workflow' | 'affectedBy'>,
  facts: {
    skips: HooksAnswer['skips'];
    labels: string[];
    paths?: string[];
    /** Whether the files that these globs name have changed, counting what their links lead to. */
    differs?(globs: readonly string[]): boolean;
    images: readonly DeclaredImage[];
  },
): Workflow {
  const { workflow } = translated;
  const { skips, labels, paths, images, differs } = facts;
  const reasons = new Map(
    skips.map(([name, reason]) => [name, `a filter hook skips it${reason && `: ${reason}`}`]),
  );
  const left = workflow.jobs.filter(({ name, when }) => !reasons.has(name) && !when?.never);
  for (const { name } of paths ? unaffected(left, translated, paths, images, differs) : [])
    reasons.set(name, 'the change does not affect it, and no job that runs needs it');
  // Where the hooks know the label, they choose which jobs still run. The verdict is pending all the same.
  const hold = findLabel(labels, workflow.holdLabels);
  const onHold = hold !== undefined && skips.some(([, reason]) => reason.includes(hold));
  const jobs = workflow.jobs.map((job) => {
    const never = job.when?.never ?? reasons.get(job.name);
    const kept = onHold && job.kind === 'praktika' ? { onHold } : {};
    return never || onHold ? { ...job, when: { ...job.when, ...kept, never } } : job;
  });
  return { ...workflow, jobs };
}

/** Applies the tree's filters to a proposed change. A workflow that is not the tree's stays as it is. */
export async function filtered(
  { tree: source, images }: TreeConfig,
  workflow: Workflow,
  { git, tree, base, baseJobs, trigger, branch, pullRequest }: Change,
): Promise<Omit<HooksAnswer, 'skips'> & { workflow: Workflow }> {
  const translated = source?.workflows.get(workflow.name);
  if (!source || !translated) return { workflow, undecided: [], labels: [] };
  const paths = base ? await changedPaths(git, base, tree) : undefined;
  let answer: HooksAnswer = { skips: [], undecided: [], labels: [] };
  if (translated.hasFilterHooks) {
    const change = { paths: paths ?? [], pullRequest };
    // In its local mode, praktika asks GitHub for the changed files.
    const environment = {
      ...praktikaEnvironment({ workflow: workflow.name, job: filteringJob, trigger, branch, change }),
      LOCAL_RUN: false,
    };
    const present = base ? await changedPaths(git, base, tree, { skipRemoved: true }) : [];
    const question = { filter: workflow.name, environment, present };
    answer = checked(answerSchema, await ask(source.files, source.evaluator, question));
  }
  const before = baseJobs && new Set(baseJobs.map((job) => canonicalJson(job)));
  const affectedBy = new Map(translated.affectedBy);
  for (const job of workflow.jobs) if (before && !before.has(canonicalJson(job))) affectedBy.delete(job.name);
  const trees =
    base && affectedBy.size > 0 && (await Promise.all([Inputs.of(git, base), Inputs.of(git, tree)]));
  const facts = {
    differs: trees
      ? (globs: readonly string[]) => trees[0].digest(globs) !== trees[1].digest(globs)
      : undefined,
    skips: answer.skips,
    labels: pullRequest?.labels ?? [],
    paths,
    images: images?.build ?? [],
  };
  return { ...answer, workflow: applyFilters({ workflow, affectedBy }, facts) };
}
