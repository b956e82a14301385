import { messageOf } from '../../errors.ts';
import type { GitError } from '../../git/git.ts';
import { ForgeError, type RefusalKind } from '../errors.ts';

function statusOf(error: unknown): number | undefined {
  return error instanceof Error && 'status' in error && typeof error.status === 'number'
    ? error.status
    : undefined;
}

/** How long to wait, when the error is a rate limit and not a refusal for good. */
export function pauseAskedBy(error: unknown): number | undefined {
  const status = statusOf(error);
  if (status !== 403 && status !== 429) return undefined;
  const { message, response } = error as Error & {
    response?: { headers: Record<string, string | undefined> };
  };
  const headers = response?.headers ?? {};
  if (headers['retry-after']) return (Number(headers['retry-after']) || 0) * 1000;
  if (headers['x-ratelimit-remaining'] === '0' && headers['x-ratelimit-reset']) {
    return Math.max(1000, Number(headers['x-ratelimit-reset']) * 1000 - Date.now());
  }
  return status === 429 || /rate limit|abuse/i.test(message) ? 60_000 : undefined;
}

function kindOf(status: number, said: string): RefusalKind {
  if (status === 401) return 'unauthorized';
  if (status === 404 || status === 410) return 'missing';
  if (status === 409) return 'stale';
  if (![403, 405, 422].includes(status)) return 'unavailable';
  if (/already exists|was modified/.test(said)) return 'stale';
  if (/status check.*(expected|in progress|pending|queued)/i.test(said)) return 'checksPending';
  return status === 403 ? 'denied' : 'invalid';
}

const signingAdvice = (said: string) =>
  /signature/i.test(said) ? ' Set FORKWRIGHT_SIGNING_KEY on the server, and retry.' : '';

/** Puts a failed request into our words. */
export function readRefusal(cause: unknown): ForgeError {
  const status = statusOf(cause) ?? 500;
  const said = messageOf(cause).replace(/ - https?:\S+$/, '');
  const kind = pauseAskedBy(cause) === undefined ? kindOf(status, said) : 'rateLimited';
  const message =
    status >= 500 ? `The request to GitHub failed: ${said}` : `GitHub refused: ${said}${signingAdvice(said)}`;
  return new ForgeError(kind, message, { cause });
}

/** For `.catch()`: these statuses give `undefined`. A rate limit, or any other failure, is thrown on. */
export function ifStatus(...statuses: number[]): (error: unknown) => undefined {
  return (error) => {
    const isAnswer = error instanceof ForgeError && error.kind !== 'rateLimited';
    if (isAnswer && statuses.includes(statusOf(error.cause) ?? 0)) return undefined;
    throw error;
  };
}

function kindOfPush(stderr: string): RefusalKind {
  if (/GH006|GH013|protected branch|rule violation/i.test(stderr)) return 'protected';
  if (/cannot lock|failed to (lock|update)|\[rejected\]/.test(stderr)) return 'stale';
  // GitHub reports its own faults as rejections too.
  if (/\((Internal Server Error|failure)\)/.test(stderr)) return 'unavailable';
  if (stderr.includes('[remote rejected]')) return 'denied';
  // A 403 for a rate limit, or with no reason given, passes.
  const isDenied = /returned error: 403/.test(stderr) && /^remote: (?!.*rate limit)\S/im.test(stderr);
  return isDenied ? 'denied' : 'unavailable';
}

/** Puts a failed push into our words. */
export function readRefusedPush(cause: GitError): ForgeError {
  const workflow = /refusing to allow .* workflow `(.*?)`/.exec(cause.stderr)?.[1];
  if (workflow) {
    const message = `The push changes ${workflow}, which needs the "workflows" permission (a token's "workflow" scope).`;
    return new ForgeError('denied', message, { cause });
  }
  const kind = kindOfPush(cause.stderr);
  if (kind === 'unavailable') return new ForgeError(kind, cause.message, { cause });
  const said = cause.stderr
    .split('\n')
    .filter((line) => /^remote: \S|rejected\]|error: 403/.test(line))
    .map((line) =>
      line
        .replace(/^remote: (error: )?|^!\t[^:]*:/, '')
        .replace(/\s+/g, ' ')
        .trim(),
    );
  return new ForgeError(kind, `GitHub refused the push: ${said.join(' ')}`, { cause });
}
