import { z } from 'zod';
import { praktikaEnvironment } from '../../jobs/praktika/environment.ts';
import { praktikaFolder } from '../config/files.ts';
import { ConfigError, locateIssue, wordIssue } from '../config/problems.ts';
import type { Evaluator } from '../load/evaluate.ts';
import { ask, type PythonFiles } from './files.ts';

// praktika's dataclasses, under its own names. The fields differ between its versions, so nearly all may be missing.

const list = <Item extends z.ZodType>(item: Item) =>
  z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
const names = list(z.string());
const oneOrMore = z.union([z.string().transform((one) => [one]), z.array(z.string())]);
const flag = z.unknown().optional().transform(Boolean);
const hooks = list(z.union([z.string(), z.object({ function: z.string() })]));
const secrets = list(z.object({ name: oneOrMore }));

const job = z.object({
  name: z.string(),
  /** The fields that are not at their defaults. */
  set: names,
  command: z.unknown().optional(),
  runs_on: oneOrMore.nullish(),
  requires: names,
  run_after: z.array(z.string()).nullish(),
  provides: names,
  timeout: z.number().nullish(),
  timeout_shell_cleanup: z.string().nullish(),
  digest_config: z
    .object({ include_paths: names, exclude_paths: names, with_git_submodules: flag })
    .nullish(),
  run_in_docker: z.string().nullish(),
  always_run: flag,
  run_unless_cancelled: flag,
  allow_failure: flag,
  allow_merge_on_failure: flag,
  force_success: flag,
  enable_gh_auth: flag,
  needs_submodules: flag,
  secrets,
  pre_hooks: hooks,
  post_hooks: hooks,
});

const workflow = z.object({
  name: z.string(),
  set: names,
  event: z.string(),
  jobs: z.array(job),
  branches: names,
  base_branches: names,
  cron_schedules: names,
  inputs: list(
    z.object({
      name: z.string(),
      description: z.string().nullish(),
      is_required: flag,
      default_value: z.coerce.string<unknown>().nullish(),
      options: list(z.coerce.string<unknown>()),
    }),
  ),
  artifacts: list(
    z.object({ name: z.string(), type: z.string().nullish(), path: oneOrMore, compress_zst: flag }),
  ),
  dockers: list(z.object({ name: z.string(), path: z.string(), depends_on: names })),
  secrets,
  enable_cache: flag,
  enable_job_filtering_by_changes: flag,
  enable_exit_code_result: flag,
  pre_hooks: hooks,
  post_hooks: hooks,
  workflow_filter_hooks: hooks,
});

export const definitionsSchema = z.object({
  workflows: z.array(workflow),
  mainBranch: z.string().nullish(),
  tempDir: z.string().nullish(),
  submodules: names,
  /** It tried to run a program, or to use the network. */
  reachedOut: flag,
  /** Of all the files that it was given. */
  digest: z.string().optional(),
  /** The paths that it looked for in vain, and the folders that it listed. */
  lookedAt: names,
});

export type Definitions = z.output<typeof definitionsSchema>;
export type TreeWorkflow = z.output<typeof workflow>;
export type TreeJob = z.output<typeof job>;
export type Hook = TreeJob['pre_hooks'][number];

export const nameOfHook = (hook: Hook) => (typeof hook === 'string' ? hook : hook.function);

/** The fields that are set, and that neither the schema reads nor `ignored` excuses. */
export function unreadFields(definition: TreeJob | TreeWorkflow, ignored: readonly string[]): string[] {
  const { shape } = 'jobs' in definition ? workflow : job;
  return definition.set.filter((field) => !(field in shape) && !ignored.includes(field));
}

/** What Python printed is checked like any input, since it may come from a runner. */
export function checked<Schema extends z.ZodType>(schema: Schema, answer: unknown): z.output<Schema> {
  const parsed = schema.safeParse(answer, { error: wordIssue });
  if (parsed.success) return parsed.data;
  throw new ConfigError(
    praktikaFolder,
    parsed.error.issues.map((issue) => locateIssue(answer, issue)),
  );
}

export async function readDefinitions(files: PythonFiles, evaluator: Evaluator): Promise<Definitions> {
  const environment = praktikaEnvironment({ workflow: '', trigger: 'push' });
  return checked(definitionsSchema, await ask(files, evaluator, { environment }));
}
