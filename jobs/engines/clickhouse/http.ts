import type { IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { type HttpRequest, sendOnce } from '../../../infra/http.ts';

interface Sending extends Pick<HttpRequest, 'timeoutMs' | 'signal'> {
  parameters?: Record<string, string>;
}

/** One statement over ClickHouse's HTTP port, with no client to start. The response is left for the caller to read. */
export function sendOverHttp(
  port: number,
  statement: string,
  { parameters = {}, timeoutMs, signal }: Sending = {},
): Promise<IncomingMessage> {
  const url = new URL(`http://127.0.0.1:${port}/?${new URLSearchParams(parameters)}`);
  return sendOnce(url, { method: 'POST', body: statement, agent: false, timeoutMs, signal });
}

/** The answer to one statement. Rejects with the server's own message. */
export async function askOverHttp(port: number, statement: string, options?: Sending): Promise<string> {
  const response = await sendOverHttp(port, statement, options);
  const body = await text(response);
  if (response.statusCode !== 200) throw new Error(body.trim());
  return body;
}
