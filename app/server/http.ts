import cookies from '@fastify/cookie';
import type { FastifyError } from 'fastify';
import { UsageError } from '../../infra/errors.ts';
import { JobError } from '../../jobs/context.ts';
import type { Inbox } from '../../revisions/events/inbox.ts';
import { LeaseLost } from '../../runs/protocol.ts';
import type { Access } from './access.ts';
import { newRoutes, type Routes } from './fastify.ts';
import { artifactRoutes } from './routes/artifacts.ts';
import { backportRoutes } from './routes/backports.ts';
import { dashboardRoutes } from './routes/dashboard.ts';
import { describeApi } from './routes/description.ts';
import { eventRoutes } from './routes/events.ts';
import { fleetRoutes } from './routes/fleet.ts';
import { guardApi } from './routes/guard.ts';
import { jobRoutes } from './routes/jobs.ts';
import { monitoringRoutes } from './routes/monitoring.ts';
import { performanceRoutes } from './routes/performance.ts';
import { releaseRoutes } from './routes/releases.ts';
import { runnerRoutes } from './routes/runners.ts';
import { runRoutes } from './routes/runs.ts';
import { signInRoutes } from './routes/sign-in.ts';
import { testRoutes } from './routes/tests.ts';
import { tokenRoutes } from './routes/tokens.ts';
import { upstreamRoutes } from './routes/upstream.ts';
import { webhookRoutes } from './routes/webhooks.ts';
import type { Services } from './services.ts';

function statusFor(error: FastifyError): number {
  if (error instanceof LeaseLost) return 410;
  if (error instanceof JobError) return 422;
  return error instanceof UsageError ? 400 : (error.statusCode ?? 500);
}

/** All routes. Every refusal is `{ "error": "why" }`. */
export function httpServer(services: Services, inbox: Inbox, access: Access): Routes {
  const app = newRoutes();
  app.setErrorHandler((error: FastifyError, request, reply) => {
    const status = statusFor(error);
    if (status >= 500) services.log.error({ err: error, route: request.routeOptions.url }, error.message);
    return reply
      .code(status)
      .type('application/json')
      .send({ error: status >= 500 ? 'The server failed; its log says why.' : error.message });
  });

  app.register(cookies);
  dashboardRoutes(app);
  app.register(async (scope) => signInRoutes(scope, services, access), { prefix: '/auth' });
  app.register(async (scope) => webhookRoutes(scope, services, inbox));
  app.register(async (scope) => runnerRoutes(scope, services));
  monitoringRoutes(app, services);
  app.register(
    async (api) => {
      guardApi(api, services, access);
      await describeApi(api);
      tokenRoutes(api, services, access);
      eventRoutes(api, services, access);
      api.setNotFoundHandler((_request, reply) => reply.code(404).send({ error: 'There is no such route.' }));
      runRoutes(api, services);
      jobRoutes(api, services);
      artifactRoutes(api, services);
      fleetRoutes(api, services);
      backportRoutes(api, services);
      testRoutes(api, services);
      performanceRoutes(api, services);
      releaseRoutes(api, services);
      upstreamRoutes(api, services);
    },
    { prefix: '/api/v1' },
  );
  return app;
}
