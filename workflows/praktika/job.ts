import { posix } from 'node:path';
import { readDockerFlags } from '../../jobs/config/docker-flags.ts';
import { praktikaFolder } from '../config/files.ts';
import type { Praktika } from '../config/praktika.ts';
import type { WrittenJob } from './adjust.ts';
import {
  type Definitions,
  type Hook,
  nameOfHook,
  type TreeJob,
  type TreeWorkflow,
  unreadFields,
} from './definitions.ts';
import { riskOf } from './safety.ts';

export interface JobSetting {
  tree: Definitions;
  workflow: TreeWorkflow;
  fork: Praktika;
  /** The secrets that the fork's config declares. */
  secrets: readonly string[];
  /** Hears of what is not carried over. */
  gap(what: string): void;
}

/** Forkwright has its own way to do what these do. */
const replacedFields = ['parameter', 'enable_commit_status', 'result_name_for_cidb'];

export const machineLabels = (job: TreeJob) => (job.runs_on ?? []).filter((label) => label !== 'self-hosted');

/** The label that decides a job's pool: the first that the fork has mapped. */
export const mappedLabel = (job: TreeJob, { pools }: Praktika) =>
  [...machineLabels(job), ...(job.runs_on ?? [])].find((label) => Object.hasOwn(pools, label));

/** praktika matches changed files with Python's `fnmatch`, where a `*` crosses folders. These globs match the same. */
function acrossFolders(glob: string): string[] {
  let globs = [''];
  const parts = glob.split(/(\*+)/);
  for (const [index, part] of parts.entries()) {
    const [before, after] = [parts.slice(0, index).join(''), parts.slice(index + 1).join('')];
    const startsName = /(^|\/)$/.test(before);
    let forms = startsName ? ['**/*'] : ['*', '*/**/*'];
    if (index % 2 === 0 || (part === '**' && startsName && /^(\/|$)/.test(after))) forms = [part];
    else if (/(^|\/)\*\*\/$/.test(before)) forms = ['*'];
    globs = globs.flatMap((start) => forms.map((form) => start + form));
  }
  return globs;
}

/** The files that a job's digest covers. Undefined where it has none, and so always runs. */
export function digestGlobs(
  { digest_config: digest }: TreeJob,
  { submodules }: Definitions,
): string[] | undefined {
  if (!digest) return undefined;
  // A submodule's parent folder stands for it, so that a new one beside it counts too.
  const parents = submodules.map((path) => (path.includes('/') ? posix.dirname(path) : path));
  const included = [...digest.include_paths, ...new Set(digest.with_git_submodules ? parents : [])];
  return [
    // An empty digest depends on the job's definition alone.
    ...(included.length > 0 ? included : [praktikaFolder]).flatMap((path) =>
      acrossFolders(posix.normalize(path)),
    ),
    ...digest.exclude_paths.map((path) => `!${posix.normalize(path)}`),
  ];
}

/** `missing` are the names that no job of the workflow answers to. */
export function edgesOf(job: TreeJob, { jobs }: TreeWorkflow) {
  const [needs, after, requires] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const missing: string[] = [];
  for (const name of job.requires) {
    const maker = jobs.find(({ provides }) => provides.includes(name));
    const other = maker ?? jobs.find((each) => each.name === name);
    if (maker) requires.add(name);
    if (!other) missing.push(name);
    // Before praktika had `run_after`, a gate was written as a required job.
    else (job.run_after || other.provides.length > 0 ? needs : after).add(other.name);
  }
  for (const name of job.run_after ?? []) {
    if (jobs.some((each) => each.name === name)) after.add(name);
    else missing.push(name);
  }
  return { needs: [...needs], after: [...after], requires: [...requires], missing };
}

/** Hundreds of jobs share a dozen lists of flags. */
const flagsRead = new WeakMap<Definitions, Map<string, ReturnType<typeof readDockerFlags>>>();

function containerOf({ run_in_docker: written }: TreeJob, { tree, gap }: JobSetting) {
  if (!written) return {};
  const [image, ...items] = written.split('+');
  // Upstream works these out from the memory of the machine that imports the definitions.
  const isMemory = (item: string) => /^--memory(-reservation)?=\d+$/.test(item);
  if (items.some(isMemory))
    gap("The memory limit, which fits upstream's machine. Set container.memory for your own");
  const flags = items
    .filter((item) => !isMemory(item))
    .map((item) => (item === 'root' ? '--user=root' : item));
  const known = flagsRead.get(tree) ?? new Map<string, ReturnType<typeof readDockerFlags>>();
  const { container, unsupported } = known.get(written) ?? readDockerFlags(flags);
  flagsRead.set(tree, known.set(written, { container, unsupported }));
  for (const flag of unsupported) gap(`The Docker flag ${flag}`);
  return { image, container };
}

function hooksOf(hooks: readonly Hook[], { tree, fork, gap }: JobSetting) {
  return hooks.flatMap((hook, index): unknown[] => {
    const name = nameOfHook(hook);
    const risk = fork.allow.some((part) => name.includes(part)) ? undefined : riskOf(name);
    if (risk) gap(`The hook "${name}": ${risk}`);
    // A function may call any other, so all of the Python counts as its source.
    return risk ? [] : [typeof hook === 'string' ? hook : { ...hook, index, source: tree.digest }];
  });
}

function artifactsOf({ provides }: TreeJob, { artifacts }: TreeWorkflow) {
  return artifacts
    .filter(({ name, type }) => provides.includes(name) && type !== 'phony')
    .map(({ name, path, compress_zst }) => ({ name, paths: path, compress: compress_zst }));
}

/** One of praktika's jobs as a config would write it. */
export function translateJob(job: TreeJob, setting: JobSetting): WrittenJob {
  const { tree, workflow, fork, gap } = setting;
  const { needs, after, requires } = edgesOf(job, workflow);
  const label = mappedLabel(job, fork);
  if (label === undefined && Object.keys(fork.pools).length > 0)
    gap(`runs_on "${machineLabels(job).join(', ')}", which praktika.pools lacks, so the pool is "default"`);
  for (const field of unreadFields(job, replacedFields)) gap(`The job setting ${field}`);
  // A container is removed anyway.
  if (job.timeout_shell_cleanup && !job.timeout_shell_cleanup.startsWith('docker rm '))
    gap('The job setting timeout_shell_cleanup');
  const isDeclared = (name: string) => setting.secrets.includes(name);
  const secretsOf = (owner: TreeJob | TreeWorkflow) => owner.secrets.flatMap(({ name }) => name);
  for (const name of secretsOf(job))
    if (!isDeclared(name)) gap(`The secret ${name}, which the config does not declare`);
  const hasFiles = (name: string) =>
    workflow.artifacts.some((each) => each.name === name && each.type !== 'phony');
  return {
    kind: 'praktika',
    name: job.name,
    workflow: workflow.name,
    command: job.command,
    needs,
    after,
    requires: requires.filter(hasFiles),
    provides: artifactsOf(job, workflow),
    inputs: workflow.enable_cache ? digestGlobs(job, tree) : undefined,
    pool: (label !== undefined && fork.pools[label]) || 'default',
    ...containerOf(job, setting),
    timeout: job.timeout ? `${Math.ceil(job.timeout)}s` : undefined,
    allowFailure: job.allow_failure || job.allow_merge_on_failure || job.force_success,
    always: job.always_run || job.run_unless_cancelled,
    submodules: job.needs_submodules,
    secrets: [...new Set([...secretsOf(workflow), ...secretsOf(job)])].filter(isDeclared),
    preHooks: hooksOf(job.pre_hooks, setting),
    postHooks: hooksOf(job.post_hooks, setting),
    exitCodeResult: workflow.enable_exit_code_result,
    dockers: workflow.dockers.map(({ name }) => name),
    tempDir: tree.tempDir ?? undefined,
  };
}
