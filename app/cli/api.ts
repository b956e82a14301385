import { messageOf, UsageError } from '../../infra/errors.ts';
import { Git } from '../../infra/git/git.ts';
import { callJson } from '../../infra/http.ts';
import { originName } from './origin.ts';

/** The server answered, and not with a success. */
export class Refusal extends UsageError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

interface Question {
  query?: Record<string, string | number | undefined>;
  body?: object;
}

/**
 * Asks the server's API, through `FORKWRIGHT_URL` and `FORKWRIGHT_TOKEN`. With a body it is a POST.
 * `origin` names the repository only when the server has several, so that a clone of a personal fork works with a server that has one.
 */
export async function askServer<Answer>(path: string, { query, body }: Question = {}): Promise<Answer> {
  try {
    return await send(path, { query, body });
  } catch (error) {
    if (!(error instanceof Refusal && error.message.startsWith('Name the repository'))) throw error;
    const repo = await originName(new Git('.')).catch(() => {
      throw new Refusal(error.status, `${error.message} Give --repo owner/name.`);
    });
    return send(path, body ? { query, body: { ...body, repo } } : { query: { ...query, repo } });
  }
}

async function send<Answer>(path: string, { query = {}, body }: Question): Promise<Answer> {
  const { FORKWRIGHT_URL: server, FORKWRIGHT_TOKEN: token } = process.env;
  if (!server || !URL.canParse(server)) {
    throw new UsageError(
      'This command asks the server. Set FORKWRIGHT_URL to its address, and FORKWRIGHT_TOKEN to an API token.',
    );
  }
  const url = new URL(`${server.replace(/\/+$/, '')}/api/v1${path}`);
  for (const [name, value] of Object.entries(query))
    if (value !== undefined) url.searchParams.set(name, `${value}`);
  const headers = token ? { authorization: `Bearer ${token}` } : undefined;
  const response = await callJson(`The server at ${url.origin}`, url, { body, headers }).catch((error) => {
    throw new UsageError(`${messageOf(error)}.`);
  });
  const answer = (await response.json().catch(() => undefined)) as Answer & { error?: string };
  if (response.ok) return answer;
  const hint = response.status === 401 ? ' FORKWRIGHT_TOKEN must be an API token of that server.' : '';
  throw new Refusal(response.status, `${answer?.error ?? `The server answered ${response.status}.`}${hint}`);
}
