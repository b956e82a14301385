import { createHash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { type Actor, identify } from './access.ts';
import { Refusal, type Reply, refuse } from './call.ts';
import { replyTo } from './faults.ts';
import { gitPath, serveGit } from './git-http.ts';
import type { Hub, LoggedRequest } from './hub.ts';
import { route } from './router.ts';
import { breakUpload } from './routes/releases.ts';

/** One HTTP request, from its bytes to its answer. */
export async function serve(hub: Hub, incoming: IncomingMessage, response: ServerResponse) {
  const url = new URL(hub.url + incoming.url);
  const request: LoggedRequest = {
    method: incoming.method,
    // GitHub Enterprise has the same API under these prefixes.
    path: url.pathname.replace(/^\/api(\/v3|\/uploads|(?=\/graphql))/, '') || '/',
    query: Object.fromEntries(url.searchParams),
    headers: incoming.headers,
  };
  const bytes = await buffer(incoming);
  const reply = await answer(hub, request, bytes).catch(replyToError);
  request.status = reply.status;
  if (reply.status === 0) return response.destroy();

  const isJson = reply.body !== undefined && !Buffer.isBuffer(reply.body);
  const body = isJson ? JSON.stringify(reply.body) : reply.body;
  const headers = { ...(isJson && { 'content-type': 'application/json; charset=utf-8' }), ...reply.headers };
  if (isJson) request.answer = JSON.parse(body);
  if (isJson && request.method === 'GET' && reply.status === 200) {
    headers.etag = `W/"${createHash('sha1').update(body).digest('hex')}"`;
    if (headers.etag === request.headers['if-none-match']) {
      request.status = 304;
      hub.limits.refund(request.login);
    }
  }
  if (reply.status === 401) headers['www-authenticate'] = 'Basic realm="GitHub"';
  response.writeHead(request.status, { ...hub.limits.headers(request.login), ...headers }).end(body);
}

function replyToError(error: Error): Reply {
  if (error instanceof Refusal) return error.reply;
  if (error instanceof URIError) return new Refusal(400, 'Bad Request').reply;
  return new Refusal(500, `The stand-in failed: ${error.stack}`).reply;
}

async function answer(hub: Hub, request: LoggedRequest, bytes: Buffer): Promise<Reply> {
  if (request.path.startsWith('/_fake/'))
    return route(hub, { login: 'maintainer' }, { ...request, body: parseBody(request, bytes) });
  hub.requests.push(request);
  const actor = identify(hub, request.headers.authorization);
  request.login = actor.login;
  const isGit = gitPath.test(request.path);
  if (!isGit) request.body = parseBody(request, bytes);

  const fault = hub.faults.take(request);
  request.faulted = Boolean(fault);
  if (fault && fault.when !== 'after') return replyTo(fault);
  const reply = isGit ? await serveGit(hub, actor, request, bytes) : serveApi(hub, actor, request, bytes);
  if (fault?.emptyAsset) breakUpload(hub.repo(request.path.split('/').slice(2, 4).join('/')), reply.body.id);
  if (request.wrote) await hub.onWrite?.(request);
  return fault ? replyTo(fault) : reply;
}

function serveApi(hub: Hub, actor: Actor, request: LoggedRequest, bytes: Buffer): Reply {
  const { method, path, body, headers } = request;
  const version = headers['x-github-api-version'] ?? '2022-11-28';
  if (version !== '2022-11-28') refuse(400, `The stand-in serves API version 2022-11-28, not ${version}.`);
  const isWrite =
    path === '/graphql'
      ? /^\s*mutation/.test(body?.query)
      : method !== 'GET' && /^\/repos(itories)?\//.test(path);
  if (path !== '/rate_limit') hub.limits.count(actor.login, isWrite);
  const reply = route(hub, actor, request, bytes);
  request.wrote = isWrite && reply.status !== 307 && !reply.body?.errors;
  return reply;
}

function parseBody({ method, path, headers }: LoggedRequest, bytes: Buffer) {
  if (bytes.length === 0 || (method === 'POST' && /\/releases\/\d+\/assets$/.test(path))) return undefined;
  const text = bytes.toString();
  const isForm = /urlencoded/.test(headers['content-type']) && !/^\s*[[{]/.test(text);
  try {
    return isForm ? Object.fromEntries(new URLSearchParams(text)) : JSON.parse(text);
  } catch {
    refuse(400, 'Problems parsing JSON');
  }
}
