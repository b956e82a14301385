import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, UsageError } from '../infra/errors.ts';
import { JobError } from '../jobs/context.ts';
import { LeaseLost } from '../runs/protocol.ts';

/** A server that is back within this time finds its jobs still running. */
const patienceMs = 10 * 60_000;
const silenceMs = 120_000;

export interface Call {
  body?: Uint8Array | Readable | object;
  signal?: AbortSignal;
  /** Give up at the first failure. A stream can be sent only once in any case. */
  once?: boolean;
}

/** A runner's requests to the server, under one token. Built on node:http, which streams both ways without buffering. */
export class ServerLine {
  constructor(
    readonly url: string,
    readonly token: string,
  ) {}

  #send(path: string, { body = {}, signal }: Call): Promise<IncomingMessage> {
    const binary = body instanceof Uint8Array || body instanceof Readable;
    const headers = {
      authorization: `Bearer ${this.token}`,
      'content-type': binary ? 'application/octet-stream' : 'application/json',
    };
    return new Promise((resolve, reject) => {
      const options = { method: 'POST', headers, signal, timeout: silenceMs };
      const request = (this.url.startsWith('https:') ? https : http).request(
        `${this.url}${path}`,
        options,
        resolve,
      );
      request.on('error', reject).on('timeout', () => request.destroy(new Error('the server went silent')));
      if (body instanceof Readable) body.on('error', (error) => request.destroy(error)).pipe(request);
      else request.end(binary ? body : JSON.stringify(body));
    });
  }

  async #accept(response: IncomingMessage): Promise<IncomingMessage> {
    const status = response.statusCode ?? 500;
    if (status < 300) return response;
    const said = await text(response);
    const message: string = said.startsWith('{') ? JSON.parse(said).error : `HTTP ${status}`;
    if (status === 410) throw new LeaseLost();
    if (status === 422 || status === 413) throw new JobError(message);
    throw status < 500 ? new UsageError(`The server refused: ${message}`) : new Error(message);
  }

  /** Tries again while the server is away. */
  async #persist<Answer>(call: Call, attempt: () => Promise<Answer>): Promise<Answer> {
    const deadline = Date.now() + patienceMs;
    for (let tries = 1; ; tries++) {
      try {
        return await attempt();
      } catch (error) {
        if (error instanceof LeaseLost || error instanceof JobError || error instanceof UsageError)
          throw error;
        if (call.once || call.body instanceof Readable || call.signal?.aborted || Date.now() > deadline) {
          throw new Error(`the server at ${new URL(this.url).origin} failed: ${messageOf(error)}`, {
            cause: error,
          });
        }
        await sleep(Math.min(100 * tries, 2000), undefined, { signal: call.signal });
      }
    }
  }

  stream(path: string, call: Call = {}): Promise<Readable> {
    return this.#persist(call, async () => this.#accept(await this.#send(path, call)));
  }

  json<Answer>(path: string, call: Call = {}): Promise<Answer> {
    return this.#persist(call, async () =>
      JSON.parse((await text(await this.#accept(await this.#send(path, call)))) || 'null'),
    );
  }
}
