import { join } from 'node:path';
import { unlessAborted } from '../infra/abort.ts';
import { sha256 } from '../infra/digest.ts';
import { Mirror } from '../infra/git/mirror.ts';
import type { OnProgress } from '../infra/git/progress.ts';
import { KeyedMutex } from '../infra/keyed-mutex.ts';
import type { Claim, Claimer, Lease } from '../runs/protocol.ts';
import { ServerConnection } from './server-connection.ts';
import { signedTransfers } from './signed.ts';
import type { ObjectSource } from './workspace.ts';

// The runner's side of the protocol over HTTP. app/server/routes/runners.ts is the other.

function connectionOf(
  server: string,
  { assignment, token }: Pick<Claim, 'assignment' | 'token'>,
): ServerConnection {
  return new ServerConnection(`${server}/runner/attempts/${assignment.attemptId}`, token);
}

function leaseOver(connection: ServerConnection): Lease {
  return {
    watch: (signal) => connection.json('/watch', { signal }),
    progress: (text) => connection.json('/progress', { body: { text }, once: true }),
    appendLog: (offset, bytes, signal) => connection.json(`/log?offset=${offset}`, { body: bytes, signal }),
    takeShard: (units, signal) => connection.json('/shard', { body: { units }, signal }),
    download: (index, signal) => connection.stream(`/needs/${index}`, { signal }),
    async upload(archive, signal) {
      // The archive can be sent only once, so wait until the server is there.
      await connection.json('/progress', { body: { text: 'storing artifacts' }, signal });
      await connection.json('/artifacts', { body: archive, signal });
    },
    finish: (report, signal) => connection.json('/finish', { body: report, signal }),
  };
}

/** `connection` carries the pool's token. */
export function remoteClaimer(
  connection: ServerConnection,
  runner: { name: string; pool: string },
  signal: AbortSignal,
): Claimer {
  return async (attemptId) => {
    const claimed = await connection.json<(Omit<Claim, 'lease'> & { signed: boolean }) | null>(
      '/runner/claim',
      {
        body: { ...runner, attemptId },
        signal,
      },
    );
    if (!claimed) return undefined;
    const own = connectionOf(connection.url, claimed);
    return { ...claimed, lease: { ...leaseOver(own), ...(claimed.signed && signedTransfers(own)) } };
  };
}

/** Fetches from the server's mirrors into copies that all slots share. */
export function remoteObjects(server: string, folder: string, onProgress?: OnProgress): ObjectSource {
  const turns = new KeyedMutex<string>();
  const present = new Set<string>();
  return (claim, chain, commit, signal) => {
    const connection = connectionOf(server, claim);
    const place = Buffer.from(JSON.stringify(chain)).toString('base64url');
    const copy = join(
      folder,
      claim.assignment.repo,
      `${chain.length > 0 ? sha256(place).slice(0, 16) : 'root'}.git`,
    );
    const remote = { url: `${connection.url}/git/${place}`, token: connection.token };
    const mirror = new Mirror(copy, async () => remote, onProgress);
    const fetched = turns.run(copy, async () => {
      signal.throwIfAborted();
      // Asked each time, because the server also decides whether this attempt may have the submodule.
      if (chain.length > 0) await connection.json(`/git/${place}/prepare`, { signal });
      const memo = `${copy} ${commit}`;
      if (!present.has(memo) && !(await mirror.has(commit))) {
        // Waits for a server that is restarting, which git would not.
        await connection.json('/progress', { body: { text: 'fetching' }, signal });
        const refspecs = [
          `+${commit}:refs/jobs/${claim.assignment.origin.trust}`,
          '+refs/tags/*:refs/tags/*',
        ];
        await mirror.fetch(refspecs, undefined, signal);
      }
      if (present.size > 10_000) present.clear();
      present.add(memo);
      return mirror.git;
    });
    // The turn may be another job's for a long time.
    return unlessAborted(fetched, signal);
  };
}
