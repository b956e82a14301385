import { upstreamId } from '../../../backports/ids.ts';
import { messageOf } from '../../../infra/errors.ts';
import { ForgeError } from '../../../infra/forge/errors.ts';
import { GitError } from '../../../infra/git/git.ts';
import { fetchUpstreamPull, upstreamNumberIn } from '../../../upstream/fetch-pull.ts';
import { overviewOf } from '../../../upstream/views/overview.ts';
import * as api from '../api/upstream.ts';
import { describer, type Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import { findServed, type Services, servedNamed } from '../services.ts';

/** Whoever asked can do something about a remote that is down, but not about "the server failed". */
function sayWhy(error: unknown): never {
  if (!(error instanceof GitError || error instanceof ForgeError)) throw error;
  throw new HttpError(
    424,
    `This could not be finished, and can safely be asked for again: ${messageOf(error)}`,
  );
}

export function upstreamRoutes(routes: Routes, services: Services): void {
  const syncerNamed = (repo?: string) => servedNamed(services, repo).syncer;
  const about = describer('upstream');

  routes.get(
    '/upstream',
    about('How each branch stands to upstream', api.upstreamOverview, { querystring: api.upstreamQuery }),
    ({ query }) => {
      const { syncer, starter } = servedNamed(services, query.repo);
      return overviewOf(syncer, starter, (name) => Boolean(findServed(services, name)));
    },
  );

  routes.get(
    '/upstream/patches',
    about("A branch's patches, and upstream's backports that it lacks", api.branchPatches, {
      querystring: api.patchesQuery,
    }),
    async ({ query: { repo, branch } }) => {
      const inventory = await syncerNamed(repo).store.get(branch, 'inventory');
      if (!inventory) throw new HttpError(404, `The patches of "${branch}" have not been listed.`);
      return inventory;
    },
  );

  routes.post(
    '/upstream/sync',
    about("Bring in upstream's changes", api.syncResult, { body: api.syncBody }),
    ({ body }) => syncerNamed(body.repo).sync(body.branches, body).catch(sayWhy),
  );

  routes.post(
    '/upstream/backport',
    about("Backport a pull request of upstream's", api.taken, { body: api.takeBody }),
    async ({ body: { repo, pullRequest, branches }, actor }) => {
      const served = servedNamed(services, repo);
      const { upstream } = await served.syncer.connect().catch(sayWhy);
      const number = upstreamNumberIn(pullRequest, upstream.name);
      const fetched = await fetchUpstreamPull(upstream, served.repository.mirror, number).catch(sayWhy);
      await served.bot.takeFromUpstream(fetched, branches, actor);
      return { id: upstreamId(number), title: fetched.pull.title };
    },
  );
}
