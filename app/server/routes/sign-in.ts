import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { type Identity, nameOf, sessionMs } from '../../../infra/access/keyring.ts';
import { matchesDigest, newToken, sha256 } from '../../../infra/digest.ts';
import type { Access } from '../access.ts';
import type { Session } from '../api/session.ts';
import type { Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import { type Services, servedNamed } from '../services.ts';

/** A place on this server, whatever was asked for. */
function ownPath(asked = '/'): string {
  const { pathname = '/', search = '', hash = '' } = URL.parse(asked, 'http://server') ?? {};
  return `/${pathname.replace(/^\/+/, '')}${search}${hash}`;
}

/** Everything under `/auth`: the ways in, and the way out. */
export function signInRoutes(routes: Routes, { settings, warn, served }: Services, access: Access): void {
  const { keyring, cookie } = access;
  const app = settings.forge.signIn();
  const publicUrl = URL.parse(settings.publicUrl ?? '');
  const stateCookie = `${cookie}-state`;
  const refuse = (reply: FastifyReply, why: 'link' | 'github' | 'permission') =>
    reply.redirect(`/sign-in?refused=${why}`);

  /** Lax, so that a link in a pull request's comment opens signed in. */
  function cookieOptions({ host, headers }: FastifyRequest, lifeMs: number) {
    const secure =
      headers['x-forwarded-proto'] === 'https' ||
      (publicUrl?.protocol === 'https:' && publicUrl.host === host);
    return { path: '/', httpOnly: true, sameSite: 'lax', secure, maxAge: lifeMs / 1000 } as const;
  }

  async function startSession(request: FastifyRequest, reply: FastifyReply, identity: Identity) {
    await keyring.closeSession(request.cookies[cookie] ?? '');
    reply.setCookie(cookie, await keyring.openSession(identity), cookieOptions(request, sessionMs));
  }

  routes.addHook('onRequest', async (request, reply) => {
    reply.header('cache-control', 'no-store');
    if (request.method === 'POST') access.requireOwnPage(request);
  });

  routes.get('/session', async (request): Promise<Session> => {
    const identity = await access.identify(request);
    const repositories = (await access.readable(identity)).map((each) => {
      const { forge, identity: known } = servedNamed({ served }, each.name).repository;
      return { ...each, names: known.names, url: `${settings.forge.site}/${forge.name}` };
    });
    return { actor: identity && nameOf(identity), github: Boolean(app), repositories };
  });

  const text = z.string().default('');
  routes.get('/link', { schema: { querystring: z.object({ code: text }) } }, async (request, reply) => {
    if (!keyring.isLink(request.query.code)) return refuse(reply, 'link');
    await startSession(request, reply, { via: 'the sign-in link', write: true });
    return reply.redirect('/');
  });

  const body = z.object({ token: z.string().trim() });
  routes.post('/token', { schema: { body } }, async (request, reply) => {
    const identity = await keyring.identify('token', request.body.token);
    if (!identity) throw new HttpError(401, 'That is not a token of this server, or it has expired.');
    await startSession(request, reply, identity);
    return reply.code(204).send();
  });

  routes.post('/sign-out', async (request, reply) => {
    await keyring.closeSession(request.cookies[cookie] ?? '');
    return reply.clearCookie(cookie, { path: '/' }).code(204).send();
  });

  if (!app) return;
  const callbackOf = ({ host }: FastifyRequest) =>
    `${settings.publicUrl ?? `http://${host}`}/auth/github/callback`;

  const start = z.object({ next: z.string().max(2000).optional(), moved: z.string().optional() });
  routes.get('/github', { schema: { querystring: start } }, (request, reply) => {
    const next = ownPath(request.query.next);
    // GitHub sends the browser back to the public address, so the state's cookie must be set there.
    if (publicUrl && publicUrl.host !== request.host && !request.query.moved)
      return reply.redirect(`${settings.publicUrl}/auth/github?${new URLSearchParams({ next, moved: '1' })}`);
    const state = newToken();
    reply.setCookie(stateCookie, `${state} ${next}`, cookieOptions(request, 600_000));
    return reply.redirect(app.authorizeUrl(callbackOf(request), state));
  });

  const answer = z.object({ code: text, state: text });
  routes.get('/github/callback', { schema: { querystring: answer } }, async (request, reply) => {
    const { code, state } = request.query;
    const [expected, next] = request.cookies[stateCookie]?.split(' ') ?? [];
    reply.clearCookie(stateCookie, { path: '/' });
    if (!code || !expected || !matchesDigest(state, sha256(expected))) return refuse(reply, 'github');
    try {
      const login = await app.loginBehind(callbackOf(request), code);
      const identity = { login, via: 'GitHub', write: true };
      if ((await access.readable(identity)).length === 0) return refuse(reply, 'permission');
      await startSession(request, reply, identity);
    } catch (error) {
      warn(error, 'a sign-in through GitHub');
      return refuse(reply, 'github');
    }
    return reply.redirect(ownPath(next));
  });
}
