import { upstreamId } from '../../../backports/ids.ts';
import { messageOf } from '../../../infra/errors.ts';
import { ForgeError } from '../../../infra/forge/errors.ts';
import { GitError } from '../../../infra/git/git.ts';
import { fetchUpstreamPull, upstreamNumberIn } from '../../../upstream/fetch-pull.ts';
import { Trials } from '../../../upstream/private-fork/trials.ts';
import type { Syncer } from '../../../upstream/sync/syncer.ts';
import * as api from '../api/upstream.ts';
import type { Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import { findServed, type Served, type Services, servedNamed } from '../services.ts';

/** Whoever asked can do something about a remote that is down, but not about "the server failed". */
function sayWhy(error: unknown): never {
  if (!(error instanceof GitError || error instanceof ForgeError)) throw error;
  throw new HttpError(
    424,
    `This could not be finished, and can safely be asked for again: ${messageOf(error)}`,
  );
}

async function branchOf({ store }: Syncer, branch: string) {
  const [standing, inventory] = [await store.get(branch, 'standing'), await store.get(branch, 'inventory')];
  const patches = inventory && {
    carried: inventory.patches.length,
    safeToDrop: inventory.patches.filter(({ safeToDrop }) => safeToDrop).length,
    missing: inventory.missing.length,
  };
  return { branch, standing, patches };
}

async function overviewOf(
  services: Services,
  { repository, starter, syncer }: Served,
): Promise<api.UpstreamOverview> {
  const [{ htmlUrl: url }, policy] = await Promise.all([repository.info(), repository.policy()]);
  const config = policy.config.upstream;
  const trials = new Trials(starter);
  const unserved =
    config?.privateFork && !findServed(services, config.repository)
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

export function upstreamRoutes(routes: Routes, services: Services): void {
  const syncerNamed = (repo?: string) => servedNamed(services, repo).syncer;
  const about = (summary: string) => ({ summary, tags: ['upstream'] });

  routes.get(
    '/upstream',
    {
      schema: {
        ...about('How each branch stands to upstream'),
        querystring: api.upstreamQuery,
        response: { 200: api.upstreamOverview },
      },
    },
    ({ query }) => overviewOf(services, servedNamed(services, query.repo)),
  );

  routes.get(
    '/upstream/patches',
    {
      schema: {
        ...about("A branch's patches, and upstream's backports that it lacks"),
        querystring: api.patchesQuery,
        response: { 200: api.branchPatches },
      },
    },
    async ({ query: { repo, branch } }) => {
      const inventory = await syncerNamed(repo).store.get(branch, 'inventory');
      if (!inventory) throw new HttpError(404, `The patches of "${branch}" have not been listed.`);
      return inventory;
    },
  );

  routes.post(
    '/upstream/sync',
    {
      schema: {
        ...about("Bring in upstream's changes"),
        body: api.syncBody,
        response: { 200: api.syncResult },
      },
    },
    ({ body }) => syncerNamed(body.repo).sync(body.branches, body).catch(sayWhy),
  );

  routes.post(
    '/upstream/backport',
    {
      schema: {
        ...about("Backport a pull request of upstream's"),
        body: api.takeBody,
        response: { 200: api.taken },
      },
    },
    async ({ body: { repo, pullRequest, branches }, actor }) => {
      const served = servedNamed(services, repo);
      const { source } = await served.syncer.connect().catch(sayWhy);
      const number = upstreamNumberIn(pullRequest, source.name);
      const fetched = await fetchUpstreamPull(source, served.repository.mirror, number).catch(sayWhy);
      await served.bot.takeFromUpstream(fetched, branches, actor);
      return { id: upstreamId(number), title: fetched.pull.title };
    },
  );
}
