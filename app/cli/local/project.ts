import { existsSync, readdirSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { openDatabase } from '../../../infra/db/database.ts';
import { ifMissing, UsageError } from '../../../infra/errors.ts';
import { findWorktree, type Git, type Worktree } from '../../../infra/git/git.ts';
import { snapshot } from '../../../infra/git/snapshot.ts';
import { platform } from '../../../infra/installation.ts';
import { isExecutable } from '../../../infra/process/programs.ts';
import { folderStorage } from '../../../infra/storage/folder.ts';
import { listSome } from '../../../infra/text/wording.ts';
import type { Request } from '../../../jobs/context.ts';
import { cachedEvaluator, loadConfig } from '../../../runs/evaluated-config.ts';
import { forkPoint, type LocalState } from '../../../runs/local.ts';
import { configFolder, sourceInCommit, sourceInFolder } from '../../../workflows/config/files.ts';
import type { Job } from '../../../workflows/config/job.ts';
import { ConfigError } from '../../../workflows/config/problems.ts';
import type { Config, Workflow } from '../../../workflows/config/schema.ts';
import { resolveInputs } from '../../../workflows/config/triggers.ts';
import type { Between } from '../../../workflows/plan/baselines.ts';
import { makePlan, type Plan } from '../../../workflows/plan/plan.ts';
import { filesInCommit, filesInFolder } from '../../../workflows/praktika/files.ts';
import { filtered } from '../../../workflows/praktika/filters.ts';
import type { Choice } from '../../../workflows/praktika/translate.ts';
import { type TreeConfig, withTree } from '../../../workflows/praktika/tree.ts';

/** A working tree, its config, and the state kept under its git folder. */
export interface Project extends LocalState {
  worktree: Worktree;
  storageFolder: string;
  config: TreeConfig;
  /** The config without the tree's workflows. */
  written: Config;
  /** A snapshot that was begun while the config loaded. The first plan takes it. */
  early?: ReturnType<typeof snapshot>;
}

/** `toPlan` is the workflow that is about to be planned. */
export async function openProject({ toPlan }: { toPlan?: Choice } = {}): Promise<Project> {
  const worktree = await findWorktree(process.cwd());
  const source = await sourceInFolder(worktree.root);
  if (!source) {
    throw new UsageError(
      `There is no ${configFolder}/config.ts in ${worktree.root}. "forkwright init" writes one.`,
    );
  }
  const folder = join(worktree.commonFolder, 'forkwright');
  const storageFolder = join(folder, 'storage');
  const early = toPlan ? snapshot(worktree, join(folder, 'objects')) : undefined;
  // A wrong config is said first.
  early?.catch(() => {});
  const place = { db: openDatabase(join(folder, 'state.db')), repo: 'local', scope: 'local' };
  const written = await loadConfig(place, source);
  const files = written.praktika && (await filesInFolder(worktree, written.praktika.reads));
  const config = await withTree(written, { files, evaluator: cachedEvaluator(place), choice: toPlan });
  return {
    ...place,
    worktree,
    folder,
    storageFolder,
    storage: folderStorage(storageFolder),
    config,
    written,
    early,
  };
}

export interface PlanFlags {
  job?: string[];
  test?: string[];
  slice?: string[];
  binary?: string;
  base?: string;
  between?: Between;
  label?: string[];
  input?: Record<string, string>;
  updateReferences?: boolean;
  seed?: number;
  skipBuildImages?: boolean;
  cache?: boolean;
  json?: boolean;
}

function sliceOf(words: readonly string[]): Request['slice'] {
  const [from = 0, to = 0] = words.map(Number);
  if (words.length === 2 && words.every((word) => /^\d+$/.test(word)) && from >= 1 && to >= from)
    return [from, to];
  throw new UsageError(
    `--slice ${words.join(' ')}: give the first and the last place in the list of tests, from 1, as in --slice 1 10. A workflow's name goes before it.`,
  );
}

function requestOf(flags: PlanFlags): Request {
  const { test, slice, binary: given, updateReferences, seed, skipBuildImages } = flags;
  const binary = given && resolve(given);
  if (binary && !existsSync(binary)) throw new UsageError(`--binary: there is no ${binary}.`);
  if (binary && !statSync(binary).isDirectory() && !isExecutable(binary)) {
    throw new UsageError(`--binary: ${binary} is not executable.`);
  }
  return { tests: test, slice: slice && sliceOf(slice), binary, updateReferences, seed, skipBuildImages };
}

/** The jobs of one of the tree's workflows at the base. None if it cannot be read, so that every job counts as changed. */
async function jobsAt(project: Project, base: string, { name }: Workflow): Promise<Job[]> {
  const { git } = project.worktree;
  try {
    // A config that is not committed yet is tried on the base's Python too.
    const source = await sourceInCommit(git, base);
    const written = source ? await loadConfig(project, source) : project.written;
    const files = written.praktika && (await filesInCommit(git, base, written.praktika.reads));
    const config = await withTree(written, { files, evaluator: cachedEvaluator(project), choice: { name } });
    return config.workflows.find((each) => each.name === name)?.jobs ?? [];
  } catch (error) {
    if (error instanceof ConfigError) return [];
    throw error;
  }
}

/** Plans a workflow on the working tree as it is now. `git` can read the plan's tree. */
export async function planHere(
  project: Project,
  workflow: Workflow,
  flags: PlanFlags,
  warn?: (text: string) => void,
): Promise<{ plan: Plan; git: Git }> {
  const { worktree, config, early } = project;
  project.early = undefined;
  const [request, inputs] = [requestOf(flags), resolveInputs(workflow.on, flags.input)];
  const [{ git, tree }, base] = await Promise.all([
    early ?? snapshot(worktree, join(project.folder, 'objects')),
    forkPoint(worktree.git, flags.base),
  ]);
  const { label: labels = [], base: given, job: only } = flags;
  // A job that is asked for by name runs whatever the filters say.
  const isFiltered = !only?.length && (given !== undefined || labels.length > 0);
  const pullRequest = { number: 1, title: '', body: '', author: '', labels };
  const translated = config.tree?.workflows.get(workflow.name);
  if (translated?.unseenFiles) warn?.(translated.unseenFiles);
  const compares = isFiltered && given && base && translated?.affectedBy.size;
  const baseJobs = compares ? await jobsAt(project, base, workflow) : undefined;
  const change = { git, tree, base: given && base, baseJobs, trigger: 'pullRequest', pullRequest };
  const chosen = isFiltered ? await filtered(config, workflow, change) : { workflow, undecided: [] };
  if (chosen.undecided.length > 0)
    warn?.(`a filter hook needs a program or the network, so it does not skip ${listSome(chosen.undecided)}`);
  const plan = await makePlan({
    config,
    workflow: chosen.workflow,
    git,
    tree,
    base,
    request,
    inputs,
    // A glob of upstream's that matches nothing is not the fork's to mend.
    warn: config.tree?.workflows.has(workflow.name) ? undefined : warn,
    proposed: flags.base !== undefined,
    labels: flags.label,
    only: flags.job,
    between: flags.between,
    admit: (job) => ({ pool: job.pool, platform, secrets: job.secrets.filter((name) => process.env[name]) }),
    read: (paths) => Promise.all(paths.map((path) => readFile(join(worktree.root, path)).catch(ifMissing))),
    onDisk(path) {
      const found = statSync(join(worktree.root, path), { throwIfNoEntry: false });
      return found !== undefined && (found.isFile() || readdirSync(join(worktree.root, path)).length > 0);
    },
  });
  return { plan, git };
}
