import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { messageOf, UsageError } from '../infra/errors.ts';
import { sendOnce } from '../infra/http.ts';
import { retry } from '../infra/retry.ts';
import { JobError } from '../jobs/context.ts';
import { LeaseLost } from '../runs/protocol.ts';

/** A server that is back within this time finds its jobs still running. */
const patienceMs = 10 * 60_000;

const isRefusal = (error: unknown) =>
  error instanceof LeaseLost || error instanceof JobError || error instanceof UsageError;

export interface Call {
  body?: Uint8Array | Readable | object;
  signal?: AbortSignal;
  /** Give up at the first failure. A stream can be sent only once in any case. */
  once?: boolean;
}

/** A runner's requests to the server, under one token. */
export class ServerConnection {
  constructor(
    readonly url: string,
    readonly token: string,
  ) {}

  async #send(path: string, { body = {}, signal }: Call): Promise<IncomingMessage> {
    const binary = body instanceof Uint8Array || body instanceof Readable;
    const headers = {
      authorization: `Bearer ${this.token}`,
      'content-type': binary ? 'application/octet-stream' : 'application/json',
    };
    const request = { method: 'POST', headers, signal, body: binary ? body : JSON.stringify(body) };
    const response = await sendOnce(new URL(`${this.url}${path}`), request);
    const status = response.statusCode ?? 500;
    if (status < 300) return response;
    const said = await text(response);
    const message: string = said.startsWith('{') ? JSON.parse(said).error : `HTTP ${status}`;
    if (status === 410) throw new LeaseLost();
    if (status === 422 || status === 413) throw new JobError(message);
    throw status < 500 ? new UsageError(`The server refused: ${message}`) : new Error(message);
  }

  /** Tries again while the server is away. */
  #persist<Answer>({ once, body, signal }: Call, attempt: () => Promise<Answer>): Promise<Answer> {
    return retry(attempt, {
      tries: once || body instanceof Readable ? 1 : Infinity,
      withinMs: patienceMs,
      when: (error) => !isRefusal(error),
      waitMs: (tries) => Math.min(100 * tries, 2000),
      signal,
    }).catch((error) => {
      if (isRefusal(error)) throw error;
      throw new Error(`the server at ${new URL(this.url).origin} failed: ${messageOf(error)}`, {
        cause: error,
      });
    });
  }

  stream(path: string, call: Call = {}): Promise<Readable> {
    return this.#persist(call, () => this.#send(path, call));
  }

  json<Answer>(path: string, call: Call = {}): Promise<Answer> {
    return this.#persist(call, async () => JSON.parse((await text(await this.#send(path, call))) || 'null'));
  }
}
