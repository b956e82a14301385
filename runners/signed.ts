import type { IncomingMessage } from 'node:http';
import { messageOf } from '../infra/errors.ts';
import { type HttpRequest, readBody, send } from '../infra/http.ts';
import { sendInParts } from '../infra/storage/parts.ts';
import type { Lease } from '../runs/protocol.ts';
import type { ServerConnection } from './server-connection.ts';

/** No message holds the URL, which is a credential while it lasts. */
async function askBucket(signed: string, request?: HttpRequest): Promise<IncomingMessage> {
  const url = new URL(signed);
  const response = await send(url, request).catch((error) => {
    throw new Error(`the bucket at ${url.host} could not be reached: ${messageOf(error)}`);
  });
  if (response.statusCode === 200) return response;
  const code = /<Code>(\w+)</.exec((await readBody(response)).toString())?.[1];
  throw new Error(`the bucket at ${url.host} answered ${response.statusCode}${code ? ` (${code})` : ''}`);
}

/** Moves artifacts straight to and from the bucket, by URLs that the server signs for this attempt. */
export function signedTransfers(connection: ServerConnection): Pick<Lease, 'download' | 'upload'> {
  const urlFor = async (path: string, signal?: AbortSignal, body?: object) =>
    (await connection.json<{ url: string }>(path, { body, signal })).url;
  return {
    download: async (index, signal) => askBucket(await urlFor(`/signed/needs/${index}`, signal), { signal }),
    async upload(archive, signal) {
      const { upload } = await connection.json<{ upload: string }>('/signed/begin', { signal });
      try {
        const parts = await sendInParts(archive, async ({ number, md5, bytes }) => {
          const url = await urlFor('/signed/part', signal, { upload, number, md5 });
          const response = await askBucket(url, {
            method: 'PUT',
            headers: { 'content-md5': md5 },
            body: bytes,
            signal,
          });
          return response.resume().headers.etag ?? '';
        });
        await connection.json('/signed/complete', { body: { upload, parts }, signal });
      } catch (error) {
        // What cannot be aborted now is left to the bucket's lifecycle rule.
        await connection.json('/signed/abort', { body: { upload }, once: true }).catch(() => {});
        throw error;
      }
    },
  };
}
