import { pathFilter } from '../../infra/text/globs.ts';
import { listSome, suggest } from '../../infra/text/wording.ts';
import { praktikaFolder } from '../config/files.ts';
import { type Job, jobSchema } from '../config/job.ts';
import type { Praktika, WorkflowChange } from '../config/praktika.ts';
import { ConfigError, locateIssue, placeOf, wordIssue } from '../config/problems.ts';
import type { Config, Workflow } from '../config/schema.ts';
import { triggersSchema } from '../config/triggers.ts';
import { expand } from '../plan/expand.ts';
import { pruned } from '../presets/adjust.ts';
import { changed, matchesJob, type WrittenJob } from './adjust.ts';
import {
  type Definitions,
  nameOfHook,
  type TreeJob,
  type TreeWorkflow,
  unreadFields,
} from './definitions.ts';
import { digestGlobs, edgesOf, type JobSetting, mappedLabel, translateJob } from './job.ts';
import { whyUnsafe } from './safety.ts';
import { triggersOf } from './triggers.ts';

/** Something of the tree's that is not carried over, and the jobs that have it. */
export interface Gap {
  what: string;
  jobs: string[];
}

/** One of the tree's workflows as ours, with what its filters need. */
export interface Translated {
  workflow: Workflow;
  gaps: Gap[];
  /** The gap that may have cost it jobs, which a run warns of too. */
  unseenFiles?: string;
  hasFilterHooks: boolean;
  /** By job, the files that a change must touch. A job that is not here is always affected. */
  affectedBy: Map<string, string[]>;
}

type Fork = Pick<Config, 'file' | 'secrets'> & { praktika: Praktika };

/** Forkwright has its own way to do what these do. */
const replacedFields = [
  'engine',
  'enable_report',
  'enable_cidb',
  'enable_merge_ready_status',
  'enable_merge_commit',
  'enable_gh_summary_comment',
  'enable_commit_status_on_failure',
  'enable_dockers_manifest_merge',
  'disable_dockers_build',
  'native_job_runs_on',
];

/** These cut ClickHouse's run short, and its hook can_be_merged.py or its release process then keeps the merge back. */
const partialRunLabels = [
  'ci-build',
  'ci-performance',
  'ci-integration-test',
  'ci-integration-test-flaky',
  'ci-functional-test',
  'ci-functional-test-flaky',
  'no-fast-tests',
  'release',
  'release-lts',
];

function parseJob(written: WrittenJob): Job | string[] {
  const parsed = jobSchema.safeParse(written, { error: wordIssue });
  return parsed.data ?? parsed.error?.issues.map((issue) => locateIssue(written, issue)) ?? [];
}

/** Takes the place of a job that cannot be carried over. A skip would let the check go green without it. */
function failingJob({ name, pool, allowFailure }: WrittenJob, problem: string): Job {
  const REASON = `This job cannot be carried over: ${problem}. Mend it, or drop it in praktika.jobs.`;
  return jobSchema.parse({ name, pool, allowFailure, env: { REASON }, command: 'printenv REASON; exit 1' });
}

function whyLeftOut(job: TreeJob, written: WrittenJob, { workflow, fork }: JobSetting): string | undefined {
  const label = mappedLabel(job, fork);
  if (label !== undefined && fork.pools[label] === false && written.pool === 'default')
    return `no pool serves "${label}"`;
  const risk = whyUnsafe({ ...job, command: written.command }, workflow, fork.allow);
  return risk && `${risk}. Name it in praktika.allow to run it`;
}

function jobOf(job: TreeJob, setting: JobSetting, file: string, own: Praktika['jobs'] = {}): Job | undefined {
  const { workflow, fork, gap } = setting;
  const gaps: string[] = [];
  const original = translateJob(job, { ...setting, gap: (what) => gaps.push(what) });
  const general = changed(original, fork.jobs);
  const written = general && changed(general, own);
  if (!written) return undefined;
  const parsed = parseJob(written);
  if (Array.isArray(parsed) && !Array.isArray(parseJob(original)))
    throw new ConfigError(
      file,
      parsed.map((problem) => `praktika: ${placeOf(workflow.name, job.name)}: ${problem}`),
    );

  const { missing } = edgesOf(job, workflow);
  const problems = Array.isArray(parsed) ? parsed : missing.map((name) => `no job is or provides "${name}"`);
  const carried =
    Array.isArray(parsed) || problems.length > 0 ? failingJob(written, problems.join('; ')) : parsed;
  const leftOut = whyLeftOut(job, written, setting);
  if (leftOut) {
    gap(`Left out, because ${leftOut}`);
    return { ...carried, when: { never: `it is left out, because ${leftOut}` } };
  }
  if (original.image && !written.image && /\bfunctional_tests\.py\b/.test(String(written.command)))
    throw new ConfigError(file, [
      `praktika: ${placeOf(workflow.name, job.name)}: image: it cannot run without one, because its script empties the machine's /etc/clickhouse-server. Keep its image, or drop the job`,
    ]);
  for (const what of [...gaps, ...problems.map((problem) => `The whole job, which fails: ${problem}`)])
    gap(what);
  return carried;
}

/** What a workflow has beside its jobs and triggers, and what the fork names in vain. */
function workflowGaps(
  workflow: TreeWorkflow,
  tree: Definitions,
  { praktika, secrets }: Fork,
  change?: WorkflowChange,
) {
  const undeclared = workflow.secrets
    .flatMap(({ name }) => name)
    .filter((name) => !Object.hasOwn(secrets, name));
  const workflows = tree.workflows.map(({ name }) => name);
  const unknownJobs = (changes: object, among: readonly TreeWorkflow[]) => {
    const names = among.flatMap(({ jobs }) => jobs.map(({ name }) => name));
    return Object.keys(changes)
      .filter((written) => !names.some((name) => matchesJob(written, name)))
      .map(
        (written) =>
          `The config's change to "${written}", which is no job here. ${suggest(
            written,
            names.map((name) => name.replace(/ \(.*/, '')),
          )}`,
      );
  };
  return [
    ...[...workflow.pre_hooks, ...workflow.post_hooks].map(
      (hook) => `The workflow's hook "${nameOfHook(hook)}"`,
    ),
    ...unreadFields(workflow, replacedFields).map((field) => `The workflow setting ${field}`),
    ...(undeclared.length > 0
      ? [`The secrets that the config does not declare: ${listSome(undeclared, Infinity)}`]
      : []),
    ...(tree.reachedOut
      ? ['What the definitions ask of other programs or the network, which gave no answer']
      : []),
    // Another branch may have them, so they are no error.
    ...unknownJobs(praktika.jobs, tree.workflows),
    ...unknownJobs(change?.jobs ?? {}, [workflow]),
    ...Object.keys(praktika.workflows)
      .filter((name) => !workflows.includes(name))
      .map(
        (name) => `The config's change to "${name}", which is no workflow here. ${suggest(name, workflows)}`,
      ),
  ].map((text) => text.trim());
}

/** The jobs that never run, because they need one that never does. */
function behindLeftOut(jobs: readonly Job[]): string[] {
  const skipped = new Set(jobs.filter(({ when }) => when?.never));
  for (const { name } of skipped)
    for (const job of jobs) if (!job.always && job.needs.includes(name)) skipped.add(job);
  return [...skipped].filter(({ when }) => !when?.never).map(({ name }) => name);
}

function unseenFilesOf({ lookedAt }: Definitions, { reads }: Praktika): string | undefined {
  const given = pathFilter(reads);
  const paths = lookedAt.filter((path) => !given.couldMatchBelow(path));
  if (paths.length === 0) return undefined;
  return `Jobs that depend on ${listSome(paths)} may be missing: the Python looked there, and is not given all files. Name them in praktika.reads`;
}

function translateWorkflow(
  source: TreeWorkflow,
  tree: Definitions,
  config: Fork,
  defaultBranch?: string,
): Translated {
  const { praktika: fork, file } = config;
  const { name } = source;
  const change = (Object.hasOwn(fork.workflows, name) && fork.workflows[name]) || undefined;
  const gaps = new Map<string, string[]>();
  const note = (what: string, ...jobs: string[]) => void gaps.set(what, [...(gaps.get(what) ?? []), ...jobs]);

  const setting = { tree, workflow: source, fork, secrets: Object.keys(config.secrets) };
  const kept = source.jobs.flatMap(
    (job) => jobOf(job, { ...setting, gap: (what) => note(what, job.name) }, file, change?.jobs) ?? [],
  );
  const added = [...fork.add, ...(change?.add ?? [])];
  const known = tree.workflows.flatMap(({ jobs }) => jobs.map((job) => ({ name: job.name })));
  const jobs = pruned([...kept, ...added], [...known, ...added]);
  const names = new Set(jobs.map((job) => job.name));
  for (const job of [...kept, ...added])
    if (!names.has(job.name)) note('Dropped, because a job that it needs is not in this workflow', job.name);
  for (const job of behindLeftOut(jobs)) note('Skipped, because a job that it needs is left out', job);
  const unseenFiles = unseenFilesOf(tree, fork);
  if (unseenFiles) note(unseenFiles);

  // The bases of a dropped workflow fall to the main branch's.
  const wanted = { ...tree, workflows: tree.workflows.filter((each) => fork.workflows[each.name] !== false) };
  const written =
    change?.on ?? triggersOf(source, { tree: wanted, defaultBranch, schedule: change?.schedule, gap: note });
  const on = triggersSchema.safeParse(written, { error: wordIssue });
  if (!on.success)
    throw new ConfigError(
      praktikaFolder,
      on.error.issues.map((issue) => `${placeOf(name)}: ${locateIssue(written, issue)}`),
    );
  for (const what of workflowGaps(source, tree, config, change)) note(what);
  const guardsMerge = source.post_hooks.some((hook) => nameOfHook(hook).includes('can_be_merged'));
  const holdLabels = change?.holdLabels ?? ['do not test', ...(guardsMerge ? partialRunLabels : [])];
  const workflow = { name, on: on.data, holdLabels, jobs };
  expand(workflow, added.length > 0 ? file : praktikaFolder);

  const affectedBy = new Map<string, string[]>();
  for (const job of source.enable_job_filtering_by_changes ? source.jobs : []) {
    const globs = jobs.find((each) => each.name === job.name)?.inputs ?? digestGlobs(job, tree);
    if (globs) affectedBy.set(job.name, globs);
  }
  return {
    workflow,
    gaps: [...gaps].map(([what, names]) => ({ what, jobs: names })),
    unseenFiles,
    hasFilterHooks: source.workflow_filter_hooks.length > 0,
    affectedBy,
  };
}

/** A person's command works on one workflow: the one that they name, or else one for pull requests. */
export interface Choice {
  name?: string;
}

/** Translating takes time, so a command leaves out the workflows that it cannot mean. */
function candidates(all: TreeWorkflow[], { workflows: changes }: Praktika, choice?: Choice): TreeWorkflow[] {
  const isMeant = ({ name, event }: TreeWorkflow) => {
    if (choice?.name !== undefined) return name === choice.name;
    const { on } = changes[name] || {};
    return on ? on.pullRequest : event === 'pull_request';
  };
  return choice && all.some(isMeant) ? all.filter(isMeant) : all;
}

/** The tree's workflows as ours, with the fork's changes. Those that it drops, or leaves no job in, are not among them. */
export function translate(
  tree: Definitions,
  config: Fork,
  defaultBranch?: string,
  choice?: Choice,
): Translated[] {
  const twice = tree.workflows.find(
    ({ name }, at) => tree.workflows.findIndex((each) => each.name === name) < at,
  );
  if (twice)
    throw new ConfigError(praktikaFolder, [
      `${placeOf(twice.name)}: two workflows have this name. Rename one`,
    ]);
  const kept = tree.workflows.filter(({ name }) => config.praktika.workflows[name] !== false);
  return candidates(kept, config.praktika, choice)
    .map((workflow) => translateWorkflow(workflow, tree, config, defaultBranch))
    .filter(({ workflow }) => workflow.jobs.length > 0);
}
