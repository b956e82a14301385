import { join } from 'node:path';
import { z } from 'zod';
import { branchesToRelease, mayBeReleased } from '../../../releases/branches.ts';
import { changelogMarkdown } from '../../../releases/changelog/changelog.ts';
import type { Release } from '../../../releases/release.ts';
import { BlockedRelease, Releaser } from '../../../releases/releaser/releaser.ts';
import { releaseDue } from '../../../releases/releaser/schedule.ts';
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
import type { FeatureFactory } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import { type Services, servedNamed } from '../services.ts';

async function viewOf({ coordinator }: Services, release: Release): Promise<ReleaseView> {
  const { plan, override, assets = [], publishing = [] } = release;
  const runs = await Promise.all(publishing.map((id) => coordinator.get(id)));
  return {
    ...release,
    assets,
    commit: plan?.commit,
    version: plan?.version,
    tag: plan?.tag,
    override: override ? { reason: override, blockers: plan?.blockers ?? [] } : undefined,
    workflows: runs.filter((run) => run !== undefined),
  };
}

/** Cutting release branches and publishing patches, by hand and on a schedule. */
export const releases: FeatureFactory = (services) => {
  const { settings, coordinator, db, changes } = services;
  const [steps, schedules] = [services.reconciler(), services.reconciler(1)];
  const options = { scratch: join(settings.data, 'releases'), publicUrl: settings.publicUrl };
  const releasers = new Map<string, Releaser>();
  for (const [name, { repository, starter, watch }] of services.served) {
    const { branches } = watch;
    branches.mayBeReleased = (policy, origin) => mayBeReleased(repository, policy, origin);
    const changed = () => changes.announce(name, 'releases');
    releasers.set(
      name,
      new Releaser({ repository, coordinator, starter, branches }, steps, { ...options, changed }),
    );
  }
  coordinator.on(
    'change',
    ({ repo, origin }) => origin.trigger === 'release' && changes.announce(repo, 'releases'),
  );
  const releaserOf = (repo?: string) =>
    releasers.get(servedNamed(services, repo).repository.name) as Releaser;

  /** Permission was checked on the repository that the request names, so the release must be that one's. */
  async function found(id: number, repo?: string): Promise<Release> {
    const release = await loadRelease(db, id);
    const allowed =
      repo === undefined ? [...releasers.keys()] : [servedNamed(services, repo).repository.name];
    if (!release || !allowed.includes(release.repo)) throw new HttpError(404, `There is no release ${id}.`);
    return release;
  }

  return {
    async sweep({ repository: { name } }, { policy }) {
      await releaserOf(name).sweep();
      schedules.ask(`release schedule of ${name}`, () => releaseDue(releaserOf(name), policy));
    },

    api(routes) {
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
            releaser.engine.repository.info(),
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
    },
  };
};
