import type { Bot } from '../../../backports/bot/bot.ts';
import { mention, type OriginalId } from '../../../backports/ids.ts';
import { detailsOf } from '../../../backports/views/detail.ts';
import { fixNamed } from '../../../backports/views/named-fix.ts';
import { tableOf } from '../../../backports/views/table.ts';
import { whereaboutsOf } from '../../../backports/views/whereabouts.ts';
import { fetchUpstreamPull } from '../../../upstream/fetch-pull.ts';
import * as api from '../api/backports.ts';
import { describer, type Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import { type Services, servedNamed } from '../services.ts';

async function details({ loader, repository }: Bot, id: OriginalId): Promise<api.BackportDetail> {
  const original = await loader.store.original(id);
  if (!original) throw new HttpError(404, `No backport of ${mention(id)} has been asked for.`);
  // With GitHub down, what is stored is still shown. Only the other branches that it could go to are unknown.
  const context = await loader.loadContext().catch(() => undefined);
  return detailsOf(loader.store, (await repository.info()).htmlUrl, original, context);
}

export function backportRoutes(routes: Routes, services: Services): void {
  const botNamed = (repo?: string) => servedNamed(services, repo).bot;
  const about = describer('backports');

  routes.get(
    '/backports',
    about('The table of pull requests by release branches', api.backportTable, {
      querystring: api.backportsQuery,
    }),
    async ({ query }) => {
      const { loader, repository } = botNamed(query.repo);
      const { htmlUrl: url } = await repository.info();
      return { repo: repository.name, url, ...loader.last, ...(await tableOf(loader.store, url, query)) };
    },
  );

  routes.get(
    '/backports/where',
    about('Which branches and releases have a fix', api.whereabouts, { querystring: api.whereQuery }),
    async ({ query }) => {
      const { bot, syncer, repository } = servedNamed(services, query.repo);
      const fromUpstream = async (number: number) =>
        fetchUpstreamPull((await syncer.connect()).upstream, repository.mirror, number);
      const context = await bot.loader.loadContextOrRefuse();
      return whereaboutsOf(context, await fixNamed(context, query.fix, fromUpstream));
    },
  );

  routes.get(
    '/backports/:id',
    about("One pull request's backports, with conflicts, prerequisites and commands", api.backportDetail, {
      params: api.originalParams,
      querystring: api.repoQuery,
    }),
    ({ params, query }) => details(botNamed(query.repo), params.id as OriginalId),
  );

  routes.post(
    '/backports/:id/:verb',
    about("Give an order for a pull request's backports", api.backportDetail, {
      params: api.orderParams,
      body: api.orderBody,
    }),
    async ({ params: { id, verb }, body: { repo, branches, reason, head }, actor }) => {
      const [bot, original] = [botNamed(repo), id as OriginalId];
      await bot.order(original, { verb, branches, reason, head, by: actor });
      return details(bot, original);
    },
  );
}
