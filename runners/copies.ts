import { utimes } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { abortableStream, unlessAborted } from '../infra/abort.ts';
import { KeyedMutex } from '../infra/keyed-mutex.ts';
import { folderStorage } from '../infra/storage/folder.ts';
import { pruneFolder } from '../infra/storage/prune.ts';
import type { Claim, Claimer, Lease } from '../runs/protocol.ts';

/**
 * Keeps the artifacts that a runner fetched, so that a build's many test jobs fetch it once. A copy is named by
 * its checksum and checked at each use, so it is safe to share between levels of trust.
 */
export function keepingCopies(claimer: Claimer, folder: string, mostBytes: number): Claimer {
  const copies = folderStorage(folder);
  const turns = new KeyedMutex<string>();

  async function copyOf(sha256: string, fetch: () => Promise<Readable>): Promise<Readable> {
    if ((await copies.size(sha256)) === undefined) await copies.put(sha256, await fetch());
    await utimes(join(folder, sha256), new Date(), new Date()).catch(() => {});
    // Opened before pruning, since an open file outlives its name.
    const copy = await copies.get(sha256);
    await pruneFolder(folder, { bytes: mostBytes, only: /^[0-9a-f]{64}$/ });
    await pruneFolder(folder, { ageMs: 86_400_000, only: /\.partial$/ });
    return copy ?? fetch();
  }

  const leaseOf = ({ assignment: { needs }, lease }: Claim): Lease => ({
    ...lease,
    download(index, signal = new AbortController().signal) {
      const artifacts = needs[index]?.artifacts;
      const fetch = async () => abortableStream(signal, await lease.download(index, signal));
      if (!artifacts || artifacts.size > mostBytes) return fetch();
      const copy = turns.run(artifacts.sha256, async () =>
        abortableStream(signal, await copyOf(artifacts.sha256, fetch)),
      );
      return unlessAborted(copy, signal);
    },
    async finish(report, signal) {
      const corrupt = needs[report.corruptNeed ?? -1]?.artifacts;
      if (corrupt) await copies.remove(corrupt.sha256);
      await lease.finish(report, signal);
    },
  });

  return async (attemptId) => {
    const claim = await claimer(attemptId);
    return claim && { ...claim, lease: leaseOf(claim) };
  };
}
