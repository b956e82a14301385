import { type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';

interface Sending {
  parameters?: Record<string, string>;
  /** How long the server may stay silent. */
  timeoutMs?: number;
  signal?: AbortSignal;
}

/** One statement over ClickHouse's HTTP port, with no client to start. The response is left for the caller to read. */
export function sendOverHttp(
  port: number,
  statement: string,
  { parameters = {}, timeoutMs = 120_000, signal }: Sending = {},
): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const path = `/?${new URLSearchParams(parameters)}`;
    const options = {
      host: '127.0.0.1',
      port,
      path,
      method: 'POST',
      agent: false,
      timeout: timeoutMs,
      signal,
    };
    const sent = request(options, resolve);
    sent.on('timeout', () => sent.destroy(new Error('the server did not answer in time')));
    sent.on('error', reject).end(statement);
  });
}

/** The answer to one statement. Rejects with the server's own message. */
export async function askOverHttp(port: number, statement: string, options?: Sending): Promise<string> {
  const response = await sendOverHttp(port, statement, options);
  const body = await text(response);
  if (response.statusCode !== 200) throw new Error(body.trim());
  return body;
}
