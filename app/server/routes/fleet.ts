import type { HeldAttempt } from '../../../runs/attempts.ts';
import { LogLines } from '../../../runs/browse/log-lines.ts';
import { describeFleet } from '../../../runs/browse/queue.ts';
import { paging } from '../api/paging.ts';
import { fleetView } from '../api/runners.ts';
import type { FeatureFactory } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import { artifactRoutes } from './artifacts.ts';
import { jobRoutes } from './jobs.ts';
import { runRoutes } from './runs.ts';
import type { Services } from '../services.ts';

const indexEveryBytes = 8 << 20;

/** Tells open dashboards of runs and logs, and counts a long log's lines while it is still on this disk. */
function followRuns({ db, coordinator, attempts, changes, reconciler, warn }: Services): void {
  const indexing = reconciler(1);
  const unindexed = new WeakMap<HeldAttempt, number>();
  const withRepo = ({ runId }: HeldAttempt, use: (repo: string) => void) =>
    coordinator.get(runId).then((run) => run && use(run.repo), warn);

  coordinator.on('change', ({ repo, id }, positions) => {
    changes.announce(repo, 'runs', 'runners', `runs/${id}`);
    for (const position of positions)
      changes.announce(repo, `jobs/${id}/${position}`, `logs/${id}/${position}`);
  });
  attempts.on('progress', (held) => withRepo(held, (repo) => changes.announce(repo, `runs/${held.runId}`)));
  attempts.on('log', (held, { length }) =>
    withRepo(held, (repo) => {
      changes.announce(repo, `logs/${held.runId}/${held.position}`);
      const bytes = (unindexed.get(held) ?? 0) + length;
      unindexed.set(held, bytes % indexEveryBytes);
      if (bytes < indexEveryBytes) return;
      indexing.ask(`lines of log ${held.id}`, async () => {
        await LogLines.open(db, attempts.logs, { repo, attemptId: held.id });
      });
    }),
  );
}

/** Runs, jobs and runners, for the dashboard and for scripts. */
export const runs: FeatureFactory = (services) => {
  const poolsOf = new Map<string, string[]>();
  followRuns(services);
  return {
    sweep({ repository }, { policy: { config } }) {
      const used = config.workflows.flatMap(({ jobs }) => jobs.map(({ pool }) => pool));
      poolsOf.set(repository.name, [...used, ...Object.keys(config.pools)]);
    },
    api(routes) {
      runRoutes(routes, services);
      jobRoutes(routes, services);
      artifactRoutes(routes, services);

      const schema = {
        summary: 'Pools, runners and the queue',
        tags: ['runners'],
        querystring: paging,
        response: { 200: fleetView },
      };
      routes.get('/runners', { schema, config: { ownAccess: true } }, async (request) => {
        const readable = await request.readable();
        if (readable.length === 0)
          throw new HttpError(403, `${request.actor} may read no repository of this server.`);
        const named = readable.flatMap((repo) => poolsOf.get(repo) ?? []);
        const { jobs, ...fleet } = await describeFleet(services.db, services.fleet.runners, named);
        const { offset, limit } = request.query;
        const theirs = jobs.filter(({ repo }) => readable.includes(repo));
        return { ...fleet, jobs: theirs.slice(offset, offset + limit), total: theirs.length };
      });
    },
  };
};
