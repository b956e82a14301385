import { describeFleet } from '../../../runs/browse/queue.ts';
import type { Config } from '../../../workflows/config/schema.ts';
import { paging } from '../api/paging.ts';
import { fleetView } from '../api/runners.ts';
import { describer, type Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import type { Services } from '../services.ts';

const poolsIn = (config?: Config) => [
  ...(config?.workflows ?? []).flatMap(({ jobs }) => jobs.map(({ pool }) => pool)),
  ...Object.keys(config?.pools ?? {}),
];

export function fleetRoutes(routes: Routes, services: Services): void {
  const options = describer('runners')('Pools, runners and the queue', fleetView, { querystring: paging });
  routes.get('/runners', { ...options, config: { ownAccess: true } }, async (request) => {
    const readable = await request.readable();
    if (readable.length === 0)
      throw new HttpError(403, `${request.actor} may read no repository of this server.`);
    const named = readable.flatMap((repo) =>
      poolsIn(services.served.get(repo)?.repository.lastPolicy?.config),
    );
    const { jobs, ...fleet } = await describeFleet(services.db, services.fleet.runners, named);
    const { offset, limit } = request.query;
    const theirs = jobs.filter(({ repo }) => readable.includes(repo));
    return { ...fleet, jobs: theirs.slice(offset, offset + limit), total: theirs.length };
  });
}
