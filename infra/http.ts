import { type IncomingMessage, request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { Readable } from 'node:stream';
import { messageOf } from './errors.ts';
import { retry } from './retry.ts';

// `fetch` copies every chunk and decodes Content-Encoding, so bulk bytes go through here.

export interface HttpRequest {
  method?: string;
  headers?: Record<string, string>;
  body?: Uint8Array | string;
  signal?: AbortSignal;
  /** How long the other side may stay silent. */
  timeoutMs?: number;
  /** `false` takes a connection of its own. */
  agent?: false;
}

const mostTries = 5;
const longestWaitMs = 120_000;

/** Sends a request, whose body may be a stream. The response is left for the caller to read, whatever its status. */
export function sendOnce(
  url: URL,
  {
    body,
    timeoutMs: timeout = 120_000,
    ...options
  }: Omit<HttpRequest, 'body'> & { body?: HttpRequest['body'] | Readable },
): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const request = (url.protocol === 'https:' ? secureRequest : plainRequest)(
      url,
      { ...options, timeout },
      resolve,
    );
    request
      .on('error', reject)
      .on('timeout', () => request.destroy(new Error('the server did not answer in time')));
    if (body instanceof Readable) body.on('error', (error) => request.destroy(error)).pipe(request);
    else request.end(body);
  });
}

/** `Retry-After` is a number of seconds, or a date. */
function askedWaitMs({ headers: { 'retry-after': value = '' } }: IncomingMessage): number {
  return (/^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now()) || 0;
}

/** Sends a request that is safe to repeat, and repeats it after a broken connection, a 429 or a 5xx. */
export function send(url: URL, request: HttpRequest = {}): Promise<IncomingMessage> {
  let askedMs = 0;
  const attempt = async (tries: number) => {
    askedMs = 0;
    const response = await sendOnce(url, request);
    const status = response.statusCode ?? 0;
    askedMs = askedWaitMs(response);
    if ((status !== 429 && status < 500) || tries === mostTries || askedMs > longestWaitMs) return response;
    response.resume();
    throw new Error(`${url.host} answered ${status}`);
  };
  const waitMs = (tries: number) => Math.max(100 * 3 ** (tries - 1), askedMs);
  return retry(attempt, { tries: mostTries, waitMs, signal: request.signal });
}

/** A small call to a JSON API, which follows redirects. With a body it is a POST. An error names `who`, and never the URL. */
export function callJson(
  who: string,
  url: URL | string,
  { body, headers, signal }: { body?: object } & Pick<HttpRequest, 'headers' | 'signal'>,
): Promise<Response> {
  return fetch(url, {
    method: body ? 'POST' : 'GET',
    headers: { ...headers, ...(body && { 'content-type': 'application/json' }) },
    body: body && JSON.stringify(body),
    signal,
  }).catch((error) => {
    throw new Error(`${who} does not answer: ${messageOf(error.cause ?? error)}`);
  });
}

/** A body that ought to be small. */
export async function readBody(
  body: Readable,
  mostBytes = 4 << 20,
  tooLong = () => new Error(`the answer is longer than ${mostBytes} bytes`),
): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > mostBytes) throw tooLong();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
