import type { Database } from '../../infra/db/database.ts';
import { storedValue } from '../../infra/db/stored-value.ts';
import { canonicalJson, sha256 } from '../../infra/digest.ts';

/**
 * Does a write to the outside unless the last one under this name had the same content, and says whether it did.
 * `write` gets the id that it returned last time. A write that fails may still have taken effect, so the record is
 * cleared before it.
 */
export async function writeIfChanged(
  { db, name: repo }: { db: Database; name: string },
  name: string,
  content: unknown,
  write: (knownId?: number) => Promise<unknown>,
): Promise<boolean> {
  const record = storedValue<{ digest?: string; id?: number }>(db, repo, `written ${name}`);
  const [last, digest] = [await record.get(), sha256(canonicalJson(content))];
  if (last?.digest === digest) return false;
  await record.set({ id: last?.id });
  const id = await write(last?.id);
  await record.set({ digest, id: typeof id === 'number' ? id : undefined });
  return true;
}
