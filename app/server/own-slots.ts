import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { platform, version } from '../../infra/installation.ts';
import { everyPool } from '../../infra/queue/memory.ts';
import { clearAfterLastLife } from '../../runners/containers/orphans.ts';
import { type Runner, startRunner } from '../../runners/slots.ts';
import { warmWorkspaces } from '../../runners/workspace.ts';
import type { Services } from './services.ts';

export const ownRunner = 'server';

/** With no Redis the server runs the jobs of every pool itself, straight from its mirrors. */
export async function startOwnSlots(services: Services): Promise<Runner> {
  const { settings, queue, attempts, mirrorAccess, served, fleet, warn } = services;
  const slots = settings.slots ?? availableParallelism();
  const names = new Map([...served].map(([name, { repository }]) => [repository.identity.folder, name]));
  const site = warmWorkspaces(join(settings.data, 'runner'), async ({ assignment }, chain) => {
    const repo = names.get(assignment.repo) ?? assignment.repo;
    return (await mirrorAccess.mirrorOf({ ...assignment, repo }, chain)).git;
  });
  await clearAfterLastLife(site.scratch, warn);
  fleet.heartbeat({ name: ownRunner, pool: everyPool, slots, platform, version }, Infinity);
  return startRunner({
    queue,
    pool: everyPool,
    slots,
    site,
    warn,
    disk: settings.data,
    claim: (id) => attempts.claim(id, ownRunner),
  });
}
