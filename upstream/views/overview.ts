import type { RunStarter } from '../../revisions/watch/starter.ts';
import { Trials } from '../private-fork/trials.ts';
import type { Syncer } from '../sync/syncer.ts';

async function branchOf({ store }: Syncer, branch: string) {
  const [standing, inventory] = [await store.get(branch, 'standing'), await store.get(branch, 'inventory')];
  const patches = inventory && {
    carried: inventory.patches.length,
    safeToDrop: inventory.patches.filter(({ safeToDrop }) => safeToDrop).length,
    missing: inventory.missing.length,
  };
  return { branch, standing, patches };
}

/** The status of each branch, and of each trial. `isServed` says whether this server serves a repository. */
export async function overviewOf(syncer: Syncer, starter: RunStarter, isServed: (name: string) => boolean) {
  const { repository } = syncer;
  const [{ htmlUrl: url }, policy] = await Promise.all([repository.info(), repository.policy()]);
  const config = policy.config.upstream;
  const trials = new Trials(starter);
  const unserved =
    config?.privateFork && !isServed(config.repository)
      ? `upstream.privateFork needs this server to look after ${config.repository} too. Add --repo ${config.repository}.`
      : undefined;
  return {
    repo: repository.name,
    url,
    upstream: config && {
      name: config.repository,
      url: config.url ? undefined : url.replace(/[^/]+\/[^/]+$/, config.repository),
      schedule: config.schedule,
    },
    problem: policy.problem?.message ?? unserved,
    branches: await Promise.all(syncer.branchesOf(policy).map((branch) => branchOf(syncer, branch))),
    trials: await Promise.all(
      (config?.privateFork ? await trials.list() : []).map(async (trial) => ({
        ...trial,
        evidence: trial.block?.evidence,
        ...(await trials.verdictOf(trial)),
      })),
    ),
  };
}
