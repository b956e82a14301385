import type { Bot } from '../../../backports/bot/bot.ts';
import { mention, parseId } from '../../../backports/ids.ts';
import { detailsOf } from '../../../backports/views/detail.ts';
import { tableOf } from '../../../backports/views/table.ts';
import { whereaboutsOf } from '../../../backports/views/whereabouts.ts';
import * as api from '../api/backports.ts';
import type { Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import { type Services, servedNamed } from '../services.ts';

async function details({ stage, repository }: Bot, number: number): Promise<api.BackportDetail> {
  const original = await stage.store.original(number);
  if (!original) throw new HttpError(404, `No backport of ${mention(number)} has been asked for.`);
  // With GitHub down, what is stored is still shown. Only the other branches that it could go to are unknown.
  const scene = await stage.loadContext().catch(() => undefined);
  return detailsOf(stage.store, (await repository.info()).htmlUrl, original, scene);
}

export function backportRoutes(routes: Routes, services: Services): void {
  const botNamed = (repo?: string) => servedNamed(services, repo).bot;
  const about = (summary: string) => ({ summary, tags: ['backports'] });

  routes.get(
    '/backports',
    {
      schema: {
        ...about('The table of pull requests by release branches'),
        querystring: api.backportsQuery,
        response: { 200: api.backportTable },
      },
    },
    async ({ query }) => {
      const { stage, repository } = botNamed(query.repo);
      const { htmlUrl: url } = await repository.info();
      return { repo: repository.name, url, ...stage.last, ...(await tableOf(stage.store, url, query)) };
    },
  );

  routes.get(
    '/backports/where',
    {
      schema: {
        ...about('Which branches and releases have a fix'),
        querystring: api.whereQuery,
        response: { 200: api.whereabouts },
      },
    },
    async ({ query }) => whereaboutsOf(await botNamed(query.repo).stage.loadContextOrRefuse(), query.fix),
  );

  routes.get(
    '/backports/:id',
    {
      schema: {
        ...about("One pull request's backports, with conflicts, prerequisites and commands"),
        params: api.originalParams,
        querystring: api.repoQuery,
        response: { 200: api.backportDetail },
      },
    },
    ({ params, query }) => details(botNamed(query.repo), parseId(params.id) ?? 0),
  );

  routes.post(
    '/backports/:id/:verb',
    {
      schema: {
        ...about('Request, retry, decline or confirm backports'),
        params: api.orderParams,
        body: api.orderBody,
        response: { 200: api.backportDetail },
      },
    },
    async ({ params: { id, verb }, body: { repo, branches, reason }, actor }) => {
      const [bot, number] = [botNamed(repo), parseId(id) ?? 0];
      await bot.order(number, { verb, branches, reason, by: actor });
      return details(bot, number);
    },
  );
}
