import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { recordActions } from '../../../infra/access/audit.ts';
import { type Identity, nameOf } from '../../../infra/access/keyring.ts';
import { clip } from '../../../infra/text/wording.ts';
import { repoOfRun } from '../../../runs/store.ts';
import type { Access } from '../access.ts';
import { tokenOf } from '../credentials.ts';
import type { Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import { findServed, type Services } from '../services.ts';

declare module 'fastify' {
  interface FastifyRequest {
    /** Who is asking, under `/api/v1`. Empty for a visitor of a public server. */
    actor: string;
    identity?: Identity;
    /** The repositories that the request is about. */
    repos?: string[];
    /** The names of the repositories that the asker may read, for a route with `ownAccess`. */
    readable(): Promise<string[]>;
  }
  interface FastifyContextConfig {
    /** The route is about no one repository, and itself keeps to what the asker may see and do. */
    ownAccess?: boolean;
  }
}

const isReading = ({ method }: FastifyRequest) => method === 'GET' || method === 'HEAD';

/**
 * A run's repository, or the one named by a `repo` that the route's schema declares. An undeclared one is not
 * believed, since the route would ignore it. With neither, the request counts as being about all of them.
 */
async function reposOf(request: FastifyRequest, { db, served }: Services): Promise<string[]> {
  const { url = '', schema } = request.routeOptions;
  if (url.startsWith('/api/v1/runs/:id')) {
    const id = Number((request.params as { id: unknown }).id);
    const repo = await repoOfRun(db, id);
    if (!repo) throw new HttpError(404, `There is no run ${id}.`);
    return [repo];
  }
  const parts = [
    [schema?.querystring, request.query],
    [schema?.body, request.body],
  ];
  const all = [...served.keys()];
  const named = parts.flatMap(([declared, given]) => {
    if (!(declared instanceof z.ZodObject && 'repo' in declared.shape)) return [];
    const name = (given as { repo?: string } | undefined)?.repo;
    return findServed({ served }, name ?? '')?.repository.name ?? all;
  });
  return named.length > 0 ? [...new Set(named)] : all;
}

/** Puts every route of the API behind the sign-in: read permission for a GET, write for the rest, which are recorded. */
export function guardApi(api: Routes, services: Services, access: Access): void {
  api.decorateRequest('actor', '');
  api.decorateRequest('readable', async function () {
    return (await access.readable(this.identity)).map(({ name }) => name);
  });

  api.addHook('onRequest', async (request, reply) => {
    reply.header('cache-control', 'no-store');
    request.identity = await access.identify(request);
    if (request.identity) request.actor = nameOf(request.identity);
    else if (tokenOf(request).startsWith('fw_') || !services.settings.public || !isReading(request)) {
      reply.header('www-authenticate', 'Bearer');
      throw new HttpError(401, 'Sign in, or send an API token.');
    }
  });

  api.addHook('preHandler', async (request) => {
    if (request.is404 || request.routeOptions.config.ownAccess) return;
    request.repos = await reposOf(request, services);
    for (const repo of request.repos) {
      const permission = await access.permission(request.identity, repo);
      if (permission === 'none')
        throw new HttpError(
          403,
          `${request.actor} may not read that repository, or the request must name one.`,
        );
      if (permission === 'write' || isReading(request)) continue;
      const why = request.identity?.write
        ? `${request.actor} has no write permission on ${repo}`
        : 'This token may only read';
      throw new HttpError(403, `${why}.`);
    }
  });

  // Before the answer leaves, so that whoever has it finds the record too.
  api.addHook('onSend', async (request, { statusCode: status }) => {
    const { identity, actor, body, repos = [''] } = request;
    const understood = request.repos || (request.routeOptions.config.ownAccess && status < 400);
    if (!identity || isReading(request) || !understood) return;
    const json = JSON.stringify(body ?? {}, (key, value) => (key === 'repo' ? undefined : value));
    const details = json === '{}' ? '' : clip(json, 1000);
    const path = clip(request.url.slice('/api/v1'.length), 500);
    const entry = { at: Date.now(), actor, via: identity.via, path, status, details };
    const entries = repos.map((repo) => ({ ...entry, repo }));
    await recordActions(services.db, entries)
      // The action has happened all the same, so the server's log takes the record.
      .catch((error) => services.warn(error, `the audit record of ${JSON.stringify(entry)}`));
    for (const repo of services.served.keys()) services.changes.announce(repo, 'audit');
  });
}
