import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { recordedActions } from '../../../infra/access/audit.ts';
import { dayMs, type Identity, type Keyring, nameOf } from '../../../infra/access/keyring.ts';
import type { Access } from '../access.ts';
import { auditPage, newToken, type TokenView, tokenList, tokenOrder } from '../api/access.ts';
import { inRepo, paging, whole } from '../api/paging.ts';
import { describer, type Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import { type Services, servedNamed } from '../services.ts';

function viewOf(row: Awaited<ReturnType<Keyring['tokensOf']>>[number]): TokenView {
  const { id, name, createdAt } = row;
  const times = { createdAt, usedAt: row.usedAt ?? undefined, expiresAt: row.expiresAt ?? undefined };
  return { id, name, owner: nameOf(row), write: row.write === 1, ...times };
}

function signedIn({ identity }: FastifyRequest): Identity {
  if (!identity) throw new HttpError(401, 'Sign in, or send an API token.');
  return identity;
}

/** Otherwise a token that leaked could outlive its own revocation. */
function inPerson(request: FastifyRequest): Identity {
  const identity = signedIn(request);
  if (identity.tokenId === undefined) return identity;
  throw new HttpError(
    403,
    "An API token cannot make or revoke tokens. Sign in, or use the operator's token.",
  );
}

/** API tokens and the audit record. Neither is open to the visitors of a public server. */
export function tokenRoutes(api: Routes, services: Services, { keyring }: Access): void {
  const config = { ownAccess: true };
  const about = describer();
  const listing = about("Your API tokens; for the operator, everyone's", tokenList, { querystring: paging });
  api.get('/tokens', { ...listing, config }, async (request) => {
    const { offset, limit } = request.query;
    const rows = await keyring.tokensOf(signedIn(request));
    return { tokens: rows.slice(offset, offset + limit).map(viewOf), total: rows.length };
  });

  const making = about('Make an API token', newToken, { body: tokenOrder });
  api.post('/tokens', { ...making, config }, async (request) => {
    const { name, write, days } = request.body;
    const expiresAt = days ? Date.now() + days * dayMs : null;
    const { row, secret } = await keyring.issueToken({ ...inPerson(request), write }, name, expiresAt);
    return { ...viewOf(row), token: secret };
  });

  const revoking = about('Revoke an API token', z.object({}), { params: z.object({ id: whole }) });
  api.post('/tokens/:id/revoke', { ...revoking, config }, async (request) => {
    const { id } = request.params;
    if (!(await keyring.revokeToken(inPerson(request), id)))
      throw new HttpError(404, `You have no API token ${id}.`);
    return {};
  });

  const record = about('Who did what, the newest first', auditPage, {
    querystring: inRepo.extend(paging.shape),
  });
  api.get('/audit', record, async (request) => {
    const { repo, offset, limit } = request.query;
    const { login } = signedIn(request);
    const { name } = servedNamed(services, repo).repository;
    return recordedActions(services.db, { repo: name, login, offset, limit });
  });
}
