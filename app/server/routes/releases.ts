import { z } from 'zod';
import { branchesToRelease } from '../../../releases/branches.ts';
import { changelogMarkdown } from '../../../releases/changelog/changelog.ts';
import type { Release } from '../../../releases/release.ts';
import { BlockedRelease } from '../../../releases/releaser/releaser.ts';
import { stepsOf } from '../../../releases/steps/all.ts';
import { loadRelease, recentReleases } from '../../../releases/store.ts';
import {
  dryRunSchema,
  orderSchema,
  type ReleaseView,
  releaseSchema,
  releasesOverviewSchema,
  startSchema,
} from '../api/releases.ts';
import type { Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import { type Services, servedNamed } from '../services.ts';

async function viewOf({ coordinator }: Services, release: Release): Promise<ReleaseView> {
  const { plan, override, assets = [], publishing } = release;
  return {
    ...release,
    assets,
    commit: plan?.commit,
    version: plan?.version,
    tag: plan?.tag,
    override: override ? { reason: override, blockers: plan?.blockers ?? [] } : undefined,
    workflows: await coordinator.getAll(publishing),
  };
}

export function releaseRoutes(routes: Routes, services: Services): void {
  const { db } = services;
  const releaserOf = (repo?: string) => servedNamed(services, repo).releaser;

  /** Permission was checked on the repository that the request names, so the release must be that one's. */
  async function found(id: number, repo?: string): Promise<Release> {
    const release = await loadRelease(db, id);
    const allowed =
      repo === undefined ? [...services.served.keys()] : [servedNamed(services, repo).repository.name];
    if (!release || !allowed.includes(release.repo)) throw new HttpError(404, `There is no release ${id}.`);
    return release;
  }

  const limit = z.coerce.number().int().min(1).max(500).default(50);
  const querystring = z.object({ repo: z.string().optional(), limit });
  routes.get(
    '/releases',
    { schema: { querystring, response: { 200: releasesOverviewSchema } } },
    async ({ query }) => {
      const { repository } = servedNamed(services, query.repo);
      const recent = await recentReleases(db, { repo: repository.name }, query.limit);
      return {
        repo: repository.name,
        branches: await branchesToRelease(repository, await repository.policy()),
        releases: await Promise.all(recent.map((release) => viewOf(services, release))),
      };
    },
  );

  routes.get(
    '/releases/dry-run',
    { schema: { querystring: orderSchema, response: { 200: dryRunSchema } } },
    async ({ query: { repo, ...order }, actor }) => {
      if (!actor) throw new HttpError(401, 'A dry run spends requests to GitHub, so it needs a sign-in.');
      const releaser = releaserOf(repo);
      const [plan, { htmlUrl }] = await Promise.all([
        releaser.preview(order),
        releaser.services.repository.info(),
      ]);
      return { ...plan, notes: changelogMarkdown(plan.changelog, htmlUrl), steps: stepsOf(plan) };
    },
  );

  const response = { 200: releaseSchema };
  routes.post(
    '/releases',
    { schema: { body: startSchema, response } },
    async ({ body: { repo, ...order }, actor }) => {
      const release = await releaserOf(repo)
        .start(order, actor)
        .catch((error) =>
          Promise.reject(error instanceof BlockedRelease ? new HttpError(409, error.message) : error),
        );
      return viewOf(services, release);
    },
  );

  const params = z.object({ id: z.coerce.number().int() });
  const whose = z.object({ repo: z.string().optional() });
  routes.get(
    '/releases/:id',
    { schema: { params, querystring: whose, response } },
    async ({ params, query }) => viewOf(services, await found(params.id, query.repo)),
  );
  for (const action of ['resume', 'cancel'] as const) {
    routes.post(
      `/releases/:id/${action}`,
      { schema: { params, body: whose, response } },
      async ({ params, body, actor }) => {
        const release = await found(params.id, body.repo);
        return viewOf(services, await releaserOf(release.repo)[action](release, actor));
      },
    );
  }
}
