import { readdir, readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { sha256 } from '../../../infra/digest.ts';
import { builtFile } from '../../../infra/installation.ts';
import { memoize } from '../../../infra/memoize.ts';
import type { Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';

const types: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

/** Nothing inline, nothing from another host, and no string ever becomes markup. */
const pagePolicy = [
  "default-src 'none'",
  ...['script', 'style', 'img', 'font', 'connect'].map((kind) => `${kind}-src 'self'`),
  ...['base-uri', 'form-action', 'frame-ancestors'].map((directive) => `${directive} 'none'`),
  "require-trusted-types-for 'script'",
].join('; ');

const builtFiles = memoize(async () => {
  const folder = builtFile('dashboard');
  const files = (await readdir(folder)).map(async (name) => {
    const plain = await readFile(join(folder, name));
    const tag = `W/"${sha256(plain).slice(0, 20)}"`;
    return [name, { plain, packed: await promisify(gzip)(plain), tag }] as const;
  });
  return new Map(await Promise.all(files));
});

async function sendFile(name: string, { headers }: FastifyRequest, reply: FastifyReply) {
  const file = (await builtFiles()).get(name);
  if (!file) throw new HttpError(404, 'There is no such file.');
  reply.headers({ etag: file.tag, 'cache-control': 'no-cache', vary: 'accept-encoding' });
  if (headers['if-none-match'] === file.tag) return reply.code(304).send();
  reply.type(types[extname(name)] ?? 'text/plain; charset=utf-8');
  if (!headers['accept-encoding']?.includes('gzip')) return reply.send(file.plain);
  return reply.header('content-encoding', 'gzip').send(file.packed);
}

/** The dashboard's files, which hold no data and so need no sign-in. Every address that is no route is one of its pages. */
export function dashboardRoutes(app: Routes): void {
  app.addHook('onRequest', async (_request, reply) => {
    reply.headers({
      'content-security-policy': pagePolicy,
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'same-origin',
      'cross-origin-opener-policy': 'same-origin',
    });
  });
  app.get<{ Params: { name: string } }>('/assets/:name', (request, reply) =>
    sendFile(request.params.name, request, reply),
  );
  app.setNotFoundHandler((request, reply) => {
    const isPage =
      ['GET', 'HEAD'].includes(request.method) && !/^\/(api|assets|auth|runner|webhooks)\//.test(request.url);
    return isPage
      ? sendFile('index.html', request, reply)
      : reply.code(404).send({ error: 'There is no such route.' });
  });
}
