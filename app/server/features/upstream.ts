import { PrivateForks } from '../../../upstream/private-fork/private-forks.ts';
import { Syncer } from '../../../upstream/syncer.ts';
import type { FeatureFactory } from '../fastify.ts';
import { upstreamRoutes } from '../routes/upstream.ts';
import type { Served } from '../services.ts';

/** Of the server's sweeps, one in so many asks upstream what it has: every quarter of an hour, as a rule. */
const sweepsApart = 30;

/** Keeping forks level with upstream, and trying public pull requests on private forks. */
export const upstream: FeatureFactory = (services) => {
  const { settings, changes, reconciler } = services;
  const all = [...services.served.values()];
  const announce = (repo: string) => changes.announce(repo, 'upstream');
  const forks = new PrivateForks(all, reconciler(), announce);
  const lanes = { syncs: reconciler(2), inventories: reconciler(1) };
  const syncers = new Map<Served, Syncer>();
  for (const served of all) {
    const syncer = new Syncer(served.repository, {
      lanes,
      lookEveryMs: sweepsApart * settings.sweep,
      signingKey: settings.env.FORKWRIGHT_SIGNING_KEY,
      clientOf: (name) => forks.named(name)?.repository.forge,
      changed() {
        announce(served.repository.name);
        forks.askArrivals(served);
      },
    });
    served.watch.pullRequests.specialTerms.push((pull) => syncer.termsOf(pull));
    syncers.set(served, syncer);
  }
  const syncerOf = (served: Served) => syncers.get(served) as Syncer;

  return {
    async notice(served, notice) {
      await syncerOf(served).notice(notice);
      await forks.notice(served, notice);
    },
    async sweep(served, { policy, open }) {
      syncerOf(served).sweep(policy, open);
      await forks.sweep(served, policy, open);
    },
    api: (routes) => upstreamRoutes(routes, services, syncerOf),
  };
};
