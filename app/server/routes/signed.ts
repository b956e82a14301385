import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { mostParts } from '../../../infra/storage/parts.ts';
import type { HeldAttempt } from '../../../runs/attempts.ts';
import { storageKey } from '../../../runs/run.ts';
import type { Routes } from '../fastify.ts';
import type { Services } from '../services.ts';

export const needParams = z.object({ id: z.string(), index: z.coerce.number().int().nonnegative() });
const number = z.int().min(1).max(mostParts);
const upload = z.object({ upload: z.string().min(1) });

/** Signs URLs for the holder of an attempt. The keys are ours to choose, so it reaches its needs and its own artifacts only. */
export function signedRoutes(
  routes: Routes,
  { storage, attempts }: Services,
  heldBy: (request: FastifyRequest) => Readonly<HeldAttempt>,
): void {
  const { signed } = storage;
  if (!signed) return;
  const ownKey = (request: FastifyRequest) => storageKey(heldBy(request).id, 'artifacts.tar');

  routes.post('/signed/needs/:index', { schema: { params: needParams } }, async (request) => ({
    url: await signed.downloadUrl(await attempts.neededArchive(heldBy(request), request.params.index)),
  }));
  routes.post('/signed/begin', async (request) => ({ upload: await signed.beginUpload(ownKey(request)) }));

  const part = upload.extend({ number, md5: z.base64().length(24) });
  routes.post('/signed/part', { schema: { body: part } }, async (request) => ({
    url: await signed.partUrl(ownKey(request), request.body.upload, request.body),
  }));

  const whole = upload.extend({ parts: z.array(z.object({ number, etag: z.string() })).min(1) });
  routes.post('/signed/complete', { schema: { body: whole }, bodyLimit: 4 << 20 }, async (request) => {
    // A runner that lost the answer asks again, and a bucket completes an upload only once.
    if ((await storage.size(ownKey(request))) !== undefined) return null;
    await signed.completeUpload(ownKey(request), request.body.upload, request.body.parts);
    return null;
  });
  routes.post('/signed/abort', { schema: { body: upload } }, async (request) => {
    await signed.abortUpload(ownKey(request), request.body.upload);
    return null;
  });
}
