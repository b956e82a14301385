import type { Readable } from 'node:stream';
import { gunzipSync } from 'node:zlib';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { matchesDigest, sha256 } from '../../../infra/digest.ts';
import { uploadPack } from '../../../infra/git/upload-pack.ts';
import { readBody } from '../../../infra/http.ts';
import { version } from '../../../infra/installation.ts';
import { type QueueAddress, runnerInfoSchema } from '../../../runs/fleet.ts';
import { LeaseLost, reportSchema } from '../../../runs/protocol.ts';
import { largestReport } from '../../../runs/quotas.ts';
import { jobAt } from '../../../workflows/plan/plan.ts';
import { whole } from '../api/paging.ts';
import { tokenOf } from '../credentials.ts';
import type { Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import type { Services } from '../services.ts';
import { tokenVariable } from '../settings.ts';
import { needParams, signedRoutes } from './signed.ts';

/** What a runner asks with its pool's token. */
function poolRoutes(routes: Routes, { settings, attempts, fleet, queuePrefix, storage }: Services): void {
  function requirePoolToken(request: FastifyRequest, pool: string): void {
    const token = settings.env[tokenVariable(pool)];
    if (token && matchesDigest(tokenOf(request), sha256(token))) return;
    throw new HttpError(
      401,
      `this is not the token of the pool "${pool}", which is ${tokenVariable(pool)} on the server.`,
    );
  }

  routes.post('/runner/hello', { schema: { body: runnerInfoSchema } }, (request): QueueAddress => {
    requirePoolToken(request, request.body.pool);
    if (!settings.redisUrl)
      throw new HttpError(409, 'it runs its jobs itself. Start it with REDIS_URL to use runners.');
    if (request.body.version !== version)
      throw new HttpError(409, `it is Forkwright ${version}, and this runner must be too.`);
    fleet.heartbeat(request.body);
    return { redisUrl: settings.redisUrl, queuePrefix };
  });

  const body = runnerInfoSchema.pick({ name: true, pool: true }).extend({ attemptId: z.int() });
  routes.post('/runner/claim', { schema: { body } }, async (request) => {
    const { name, pool, attemptId } = request.body;
    requirePoolToken(request, pool);
    const claim = await attempts.claim(attemptId, name, pool);
    return claim
      ? { assignment: claim.assignment, token: claim.token, signed: Boolean(storage.signed) }
      : null;
  });
}

/** What a runner asks with one attempt's token. */
function attemptRoutes(routes: Routes, services: Services): void {
  const { attempts, coordinator, mirrorAccess } = services;
  function authorize(request: FastifyRequest) {
    const found = attempts.authorize(Number((request.params as { id: string }).id), tokenOf(request));
    if (!found) throw new LeaseLost();
    return found;
  }
  const leaseOf = (request: FastifyRequest) => authorize(request).lease;
  // Before the body is read, so that nobody without a lease can make us hold a large one.
  routes.addHook('onRequest', async (request) => void authorize(request));
  routes.addContentTypeParser('*', (_request, stream, done) => done(null, stream));

  routes.post('/watch', (request, reply) => {
    const gone = new AbortController();
    reply.raw.once('close', () => gone.abort());
    return leaseOf(request).watch(gone.signal);
  });
  routes.post('/progress', { schema: { body: z.object({ text: z.string() }) } }, async (request) => {
    await leaseOf(request).progress(request.body.text);
    return null;
  });
  routes.post('/log', { schema: { querystring: z.object({ offset: whole }) } }, async (request) => {
    await leaseOf(request).appendLog(request.query.offset, await smallBody(request));
    return null;
  });
  const units = z.object({ units: z.array(z.string()) });
  routes.post('/shard', { schema: { body: units }, bodyLimit: largestReport }, (request) =>
    leaseOf(request).takeShard(request.body.units),
  );
  routes.post('/needs/:index', { schema: { params: needParams } }, async (request, reply) =>
    reply.type('application/x-tar').send(await leaseOf(request).download(request.params.index)),
  );
  routes.post('/artifacts', async (request) => {
    await leaseOf(request).upload(request.body as Readable);
    return null;
  });
  signedRoutes(routes, services, (request) => authorize(request).held);
  routes.post('/finish', { schema: { body: reportSchema }, bodyLimit: largestReport }, async (request) => {
    await leaseOf(request).finish(request.body);
    return null;
  });

  async function mirrorFolder(request: FastifyRequest): Promise<string> {
    const { runId, position } = authorize(request).held;
    const run = await coordinator.get(runId);
    if (!run) throw new LeaseLost();
    const place = Buffer.from((request.params as { place: string }).place, 'base64url').toString();
    const chain = z.array(z.string()).parse(JSON.parse(place));
    return (await mirrorAccess.mirrorOf({ ...run, at: jobAt(run.plan, position).at }, chain)).git.folder;
  }
  routes.post('/git/:place/prepare', (request) => mirrorFolder(request).then(() => null));
  routes.get('/git/:place/info/refs', async (request, reply) =>
    reply.type('application/x-git-upload-pack-advertisement').send(uploadPack(await mirrorFolder(request))),
  );
  routes.post('/git/:place/git-upload-pack', async (request, reply) => {
    const sent = await smallBody(request);
    const wants =
      request.headers['content-encoding'] === 'gzip' ? gunzipSync(sent, { maxOutputLength: 64 << 20 }) : sent;
    return reply
      .type('application/x-git-upload-pack-result')
      .send(uploadPack(await mirrorFolder(request), wants));
  });
}

function smallBody({ body }: FastifyRequest): Promise<Buffer> {
  return readBody(body as Readable, 16 << 20, () => new HttpError(413, 'the body is over 16 MB'));
}

export function runnerRoutes(routes: Routes, services: Services): void {
  poolRoutes(routes, services);
  routes.register(async (scope) => attemptRoutes(scope, services), { prefix: '/runner/attempts/:id' });
}
