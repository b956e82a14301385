import { mkdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { quarantineFrom } from '../../../history/quarantine.ts';
import type { Git } from '../../../infra/git/git.ts';
import { everyPool, memoryQueue } from '../../../infra/queue/memory.ts';
import { inPlace } from '../../../runners/in-place.ts';
import { startRunner } from '../../../runners/slots.ts';
import { Attempts } from '../../../runs/attempts.ts';
import { Coordinator } from '../../../runs/coordinator.ts';
import { localOrigin, localSubject } from '../../../runs/local.ts';
import { Logs } from '../../../runs/logs.ts';
import type { Run } from '../../../runs/run.ts';
import type { Plan } from '../../../workflows/plan/plan.ts';
import { showProgress } from './progress.ts';
import type { Project } from './project.ts';

export interface LocalRunFlags {
  concurrency?: number;
  cache?: boolean;
  verbose?: boolean;
}

/** The server's scheduler and runner in one process. Ctrl-C cancels, and a second one stops the clean-up jobs too. */
export async function runHere(
  project: Project,
  { plan, git }: { plan: Plan; git: Git },
  flags: LocalRunFlags,
  stream: NodeJS.WriteStream,
): Promise<Run> {
  const { db, storage, repo, scope, worktree } = project;
  const spool = join(project.folder, 'spool');
  mkdirSync(spool, { recursive: true });
  const queue = memoryQueue();
  // Nothing reconciles here, so trouble that a server would outlive ends the run.
  let warn: (error: unknown) => void = () => {};
  const trouble = new Promise<never>((_, reject) => (warn = reject));
  const coordinator = new Coordinator({
    db,
    storage,
    queue,
    gitOf: () => git,
    quarantine: quarantineFrom(async () => project.config.quarantine, warn),
    warn,
  });
  const attempts = new Attempts(coordinator, new Logs(storage, spool), {
    env: process.env,
    variableOf: String,
  });
  const stopProgress = await showProgress(coordinator, attempts, stream, flags.verbose);

  const origin = { ...(await localOrigin(worktree.git, scope)), fresh: flags.cache === false };
  const id = await coordinator.start({ repo, subject: localSubject, plan, origin });

  const interrupt = (signal: string) => void coordinator.cancel(id, `interrupted by ${signal}`).catch(warn);
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
  for (const signal of signals) process.on(signal, interrupt);
  const runner = startRunner({
    queue,
    warn,
    pool: everyPool,
    slots: flags.concurrency ?? availableParallelism(),
    claim: (attemptId) => attempts.claim(attemptId, 'local'),
    site: inPlace(worktree, project.folder),
  });
  try {
    return await Promise.race([coordinator.finished(id), trouble]);
  } finally {
    await runner.abandon('the run has ended');
    for (const signal of signals) process.off(signal, interrupt);
    stopProgress();
  }
}
