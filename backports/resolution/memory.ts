import { posix } from 'node:path';
import type { Database } from '../../infra/db/database.ts';
import { storedValue } from '../../infra/db/stored-value.ts';
import { sha256 } from '../../infra/digest.ts';
import type { Hunk } from './proposal.ts';

/** People's resolutions in one repository, by conflict. `recall` is what `propose` takes. */
export function resolutionMemory(db: Database, repo: string) {
  // The folder is left out, since another branch may keep the file elsewhere.
  const place = ({ path, base, branch, fix }: Hunk) =>
    storedValue<string>(
      db,
      repo,
      `resolution ${sha256(JSON.stringify([posix.basename(path), base, branch, fix]))}`,
    );
  return {
    recall: (hunk: Hunk) => place(hunk).get(),
    /** The last resolution of a conflict holds. Says whether any of the conflicts was new. */
    async remember(hunks: readonly Hunk[]): Promise<boolean> {
      let isNew = false;
      for (const hunk of hunks) {
        if (hunk.result === undefined) continue;
        isNew ||= (await place(hunk).get()) === undefined;
        await place(hunk).set(hunk.result);
      }
      return isNew;
    },
  };
}
