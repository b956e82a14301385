import { makesHistory } from '../../history/record.ts';
import { notify } from '../../infra/chat.ts';
import { rowsOf } from '../../infra/db/rows.ts';
import { storedValue } from '../../infra/db/stored-value.ts';
import type { Reconciler } from '../../infra/reconciler.ts';
import { shortId } from '../../infra/text/wording.ts';
import { isFinished } from '../../reports/result.ts';
import type { Coordinator } from '../../runs/coordinator.ts';
import { pageOf } from '../publish/views.ts';
import type { Repository } from '../repository.ts';
import { branchSubject, currentRevisions, lastRevisions } from '../revision.ts';

interface Health {
  broken: boolean;
  commit: string;
  why: string;
  runId?: number;
}

/** By the newest commit whose tests came to a verdict. A cancelled run or a machine's fault says nothing about the code. */
async function healthOf({ db, name: repo }: Repository, branch: string): Promise<Health | undefined> {
  for (const { id, head: commit, block } of await lastRevisions(db, repo, branchSubject(branch), 50)) {
    if (block?.status === 'failed') return { broken: true, commit, why: block.reason };
    const runs = await rowsOf(db, 'runs', { revisionId: id }).select(['id', 'status', 'reason']).execute();
    const red = runs.find(({ status }) => status === 'failed');
    if (red) return { broken: true, commit, why: red.reason ?? 'failed', runId: red.id };
    if (runs.length > 0 && runs.every(({ status }) => status === 'passed'))
      return { broken: false, commit, why: 'all required jobs passed', runId: runs[0]?.id };
  }
  return undefined;
}

/** Says once that a branch is broken, and once that it has recovered. A message that could not be sent is due again. */
async function announceHealth(
  repository: Repository,
  branch: string,
  webhook: string,
  serverUrl?: string,
): Promise<void> {
  const announced = storedValue<boolean>(repository.db, repository.name, `broken ${branch}`);
  const health = await healthOf(repository, branch);
  if (!health || health.broken === ((await announced.get()) ?? false)) return;
  const { broken, commit, why, runId } = health;
  const title = await repository.mirror.git.text(['log', '-1', '--format=%s', commit]).catch(() => '');
  await notify(webhook, {
    text: `${broken ? '❌' : '✅'} ${repository.name} ${branch} ${broken ? 'is broken' : 'has recovered'} at ${shortId(commit)} (${title}): ${why}`,
    url: runId === undefined ? undefined : pageOf(serverUrl, runId),
  });
  await announced.set(broken);
}

/** Tells a chat about a repository's trusted branches, when a run on one ends and at each sweep. */
export function watchHealth(
  repository: Repository,
  coordinator: Coordinator,
  reconciler: Reconciler,
  { notifyUrl, publicUrl }: { notifyUrl?: string; publicUrl?: string },
) {
  function check(branch: string): void {
    if (!notifyUrl) return;
    reconciler.ask(`health of ${repository.name} ${branch}`, async () => {
      if (await repository.isTrusted(await repository.policy(), branch))
        await announceHealth(repository, branch, notifyUrl, publicUrl);
    });
  }
  coordinator.on('change', (run) => {
    if (run.repo === repository.name && makesHistory(run) && isFinished(run.status)) check(run.origin.branch);
  });
  return {
    async sweep() {
      for (const { trigger, branch } of await currentRevisions(repository.db, repository.name))
        if (trigger === 'push') check(branch);
    },
  };
}
