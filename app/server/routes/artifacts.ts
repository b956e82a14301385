import { extname } from 'node:path';
import { z } from 'zod';
import { memoizeByKey } from '../../../infra/memoize.ts';
import { type Contents, contentsOf, findMember } from '../../../infra/storage/contents.ts';
import { storageKey } from '../../../runs/run.ts';
import * as api from '../api/jobs.ts';
import type { Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import type { Services } from '../services.ts';
import { aboutJob, aboutJobFile, jobAsked, jobPath } from './jobs.ts';

const textEndings = ['txt', 'log', 'out', 'err', 'json', 'xml', 'csv', 'tsv', 'md', 'diff', 'sql'];

/** What a browser may show. All else is a download, and no artifact is ever typed as a script or a style sheet. */
const shownTypes: Record<string, string> = {
  ...Object.fromEntries(textEndings.map((ending) => [`.${ending}`, 'text/plain; charset=utf-8'])),
  '.html': 'text/html; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.jpg': 'image/jpeg',
};

/** A job wrote it, so it gets an origin of its own, runs no script and loads nothing. */
const sandboxed = {
  'content-security-policy': "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:",
};

export function artifactRoutes(routes: Routes, services: Services): void {
  const { storage } = services;
  // Few, since one listing can take 20 MB.
  const listed = memoizeByKey<Contents | undefined>(3, (contents) => (contents ? 60_000 : 0));
  async function archiveAsked(request: Parameters<typeof jobAsked>[1]) {
    const { attemptId = 0, job } = await jobAsked(services, request);
    const key = storageKey(attemptId, 'artifacts.tar');
    return { key, name: job.name, contents: () => listed(key, () => contentsOf(storage, key)) };
  }

  const listing = aboutJob("A job's artifacts", api.artifactList, api.artifactsQuery);
  routes.get(`${jobPath}/artifacts`, listing, async (request) => {
    const { text = '', offset, limit } = request.query;
    const { contents } = await archiveAsked(request);
    const { members = [], bytes = 0, cutShort = false } = (await contents()) ?? {};
    const matching = members.filter(({ path }) => path.toLowerCase().includes(text.toLowerCase()));
    return { artifacts: matching.slice(offset, offset + limit), total: matching.length, bytes, cutShort };
  });

  const all = aboutJobFile('All artifacts, as a tar archive');
  routes.get(`${jobPath}/artifacts.tar`, all, async (request, reply) => {
    const { key, name } = await archiveAsked(request);
    const archive = await storage.get(key);
    if (!archive) throw new HttpError(404, `${name} left no artifacts, or they are no longer stored.`);
    return reply.type('application/x-tar').header('content-disposition', 'attachment').send(archive);
  });

  const params = api.jobParams.extend({ '*': z.string().describe("The artifact's path.") });
  const one = { ...aboutJobFile('One artifact').schema, params };
  routes.get(`${jobPath}/artifacts/*`, { schema: one }, async (request, reply) => {
    const path = request.params['*'];
    const { key, name, contents } = await archiveAsked(request);
    const { members = [], cutShort } = (await contents()) ?? {};
    const member =
      members.find((each) => each.path === path) ??
      (cutShort ? await findMember(storage, key, path) : undefined);
    const content = member?.size
      ? await storage.get(key, { start: member.start, end: member.start + member.size })
      : member && '';
    if (content === undefined)
      throw new HttpError(404, `${name} has no artifact "${path}", or it is no longer stored.`);
    const type = shownTypes[extname(path).toLowerCase()];
    return reply
      .headers({
        ...sandboxed,
        'content-length': member?.size,
        'content-disposition': type ? 'inline' : 'attachment',
      })
      .type(type ?? 'application/octet-stream')
      .send(content);
  });
}
