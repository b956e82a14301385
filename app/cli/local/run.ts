import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, UsageError } from '../../../infra/errors.ts';
import { unpack } from '../../../infra/storage/archive.ts';
import { removeFolder } from '../../../infra/storage/scratch.ts';
import { failedLastTime, forgetIfInputsChanged } from '../../../runs/local.ts';
import { runResult } from '../../../runs/results.ts';
import { pruneLocalState } from '../../../runs/retention/local.ts';
import { type Run, stateAt, storageKey } from '../../../runs/run.ts';
import { chooseWorkflow } from '../../../workflows/load/parse.ts';
import { folderName } from '../../../workflows/plan/expand.ts';
import { printJson } from '../output.ts';
import { openProject, type PlanFlags, type Project, planHere } from './project.ts';
import { type LocalRunFlags, runHere } from './run-here.ts';
import { printSummary } from './summary.ts';
import { warnOfCommands } from './warnings.ts';

interface RunFlags extends PlanFlags, LocalRunFlags {
  failed?: boolean;
  artifacts?: string;
}

async function copyArtifacts({ storage }: Project, run: Run, folder: string): Promise<void> {
  for (const [position, job] of run.plan.jobs.entries()) {
    const { product } = stateAt(run, position);
    const archive = product?.artifacts && (await storage.get(storageKey(product.attemptId, 'artifacts.tar')));
    if (!archive || !product.artifacts) continue;
    const target = join(folder, folderName(job.name));
    await removeFolder(target);
    await unpack(archive, target, product.artifacts);
  }
}

export async function run(name: string | undefined, given: RunFlags): Promise<void> {
  const project = await openProject({ toPlan: { name } });
  const workflow = chooseWorkflow(project.config, name);
  const flags = given.failed
    ? { ...given, job: [...(given.job ?? []), ...(await failedLastTime(project, workflow.name))] }
    : given;
  const planned = await planHere(project, workflow, flags);
  warnOfCommands(planned.plan);
  if (flags.artifacts) {
    await mkdir(flags.artifacts, { recursive: true }).catch((error) => {
      throw new UsageError(
        `--artifacts: ${flags.artifacts} cannot be made (${messageOf(error)}). Name a folder.`,
      );
    });
  }

  const stream = flags.json ? process.stderr : process.stdout;
  const finished = await runHere(project, planned, flags, stream);
  await forgetIfInputsChanged(project, finished, async () => (await planHere(project, workflow, flags)).plan);
  if (flags.artifacts) await copyArtifacts(project, finished, flags.artifacts);

  const result = await runResult(project.storage, finished);
  printSummary(stream, finished, result, project.storageFolder);
  if (flags.json) printJson(result);
  process.exitCode = ['passed', 'skipped'].includes(finished.status) ? 0 : 1;
  await pruneLocalState(project, finished.id, process.env);
}
