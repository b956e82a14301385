import type { FeatureFactory } from '../fastify.ts';
import { runnerRoutes } from '../routes/runners.ts';

/** Testing pull requests, branches and merge groups. */
export const ci: FeatureFactory = (services) => ({
  notice: ({ watch, commands }, notice) =>
    notice.kind === 'comment' ? commands.hear(notice.comment) : watch.notice(notice),
  async sweep({ watch, commands, publisher }, { policy, open }) {
    await publisher.sweep();
    await watch.sweep(policy, open);
    await commands.sweep();
    await watch.branches.startDue(policy);
  },
  routes: (routes) => runnerRoutes(routes, services),
});
