import { UsageError } from '../../infra/errors.ts';
import type { Git } from '../../infra/git/git.ts';
import { literally } from '../../infra/git/history.ts';
import { readBlobs } from '../../infra/git/tree.ts';
import { editableText } from '../../infra/text/editable.ts';
import { type Conventions, type Reading, type Stamp, schemeOf } from './schemes.ts';

export interface VersionFile extends Reading {
  path: string;
  mode: string;
  /** The file with another version, saved as it was before. Undefined when that changes nothing. */
  stamped(stamp: Stamp): Buffer | undefined;
}

/** `branch` is only for the message. */
export async function readVersionFile(
  git: Git,
  conventions: Conventions,
  { branch, commit }: { branch: string; commit: string },
): Promise<VersionFile> {
  const scheme = schemeOf(conventions);
  const path = scheme.file;
  const [entry = ''] = await git.records(['ls-tree', '-z', commit, '--', literally(path)]);
  const [mode = '', , id = ''] = entry.split(/\s/);
  const settings = `"releases.versionFile" and "releases.scheme" in the default branch's config`;
  if (!mode.startsWith('100'))
    throw new UsageError(
      `${branch} has no file ${path} to take the version from. Add it, or set ${settings}.`,
    );
  const [bytes = Buffer.alloc(0)] = await readBlobs(git, [{ id }]);
  const { text, encode } = editableText(bytes);
  try {
    const stamped = (stamp: Stamp) => {
      const changed = scheme.write(text, stamp);
      return changed === text ? undefined : encode(changed);
    };
    return { ...scheme.read(text), path, mode, stamped };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new UsageError(`${path} on ${branch} ${error.message}. Mend it, or check ${settings}.`);
  }
}
